import csv
import io
from datetime import UTC

import pytest
from django.contrib import admin
from django.contrib.messages.storage.cookie import CookieStorage
from openpyxl import load_workbook

from foundation.sheets.refusals import SheetError
from merchants.models import Merchant
from payments.admin.exports import export_as_csv, export_as_xlsx
from payments.models import Payment
from payments.reports.exports import MAX_XLSX_ROWS, export_payments
from tests.support.world import PHONE


def test_payments_export_with_exact_amounts_and_no_secret_or_formula(
    world, django_assert_num_queries
):
    paid = world.pay(reference="=1+1", description="Café", metadata={"cart": "7"})
    world.approve(paid)
    Payment.objects.create(
        merchant=world.merchant, amount=1050, currency="EUR", secrets={"token": "tok_private"}
    )
    payments = Payment.objects.order_by("created_at")

    with django_assert_num_queries(1):
        response = export_as_csv(None, None, payments)
        text = response.getvalue().decode("utf-8-sig")
    sheet = load_workbook(io.BytesIO(export_payments(payments, "xlsx").content)).active

    assert response.streaming
    second, first = csv.DictReader(io.StringIO(text))
    assert (first["id"], first["status"], first["provider"]) == (paid, "succeeded", "paiementpro")
    assert (first["reference"], first["phone"]) == ("'=1+1", f"'{PHONE}")
    assert (first["amount"], second["amount"], second["provider"]) == ("5000", "10.50", "")
    columns = {column[0].value: column[:0:-1] for column in sheet.columns}
    assert [cell.value for cell in columns["amount"]] == [5000, 10.5]
    assert (columns["reference"][0].value, columns["reference"][0].data_type) == ("=1+1", "s")
    created = columns["created_at_utc"][0].value.replace(tzinfo=UTC)
    assert created == payments[0].created_at.replace(microsecond=0)
    for secret in [
        "tok_private",
        world.attempt(paid).callback_key,
        *(p.payer_key for p in payments),
    ]:
        assert secret not in text + repr(list(sheet.values))


def test_too_many_payments_for_xlsx_are_refused_rather_than_cut_short(catalogue, rf):
    merchant = Merchant.objects.create(name="Shop")
    Payment.objects.bulk_create(Payment(merchant=merchant, amount=1) for _ in range(101))
    # Joined to itself, 101 payments give 101 x 101 rows, far faster than storing as many.
    many = Payment.objects.filter(merchant__payments__amount=1)
    assert many.count() > MAX_XLSX_ROWS
    request = rf.post("/")
    request._messages = CookieStorage(request)

    with pytest.raises(SheetError, match="up to 10000 payments"):
        export_payments(many, "xlsx")
    assert export_as_xlsx(admin.site.get_model_admin(Payment), request, many) is None
    assert "export CSV" in str(next(iter(request._messages)))


def test_pages_lose_and_repeat_no_payment(world, monkeypatch):
    monkeypatch.setattr("payments.reports.exports.PAGE", 2)
    ids = [world.create() for _ in range(5)]
    Payment.objects.update(created_at=Payment.objects.first().created_at)

    text = b"".join(export_payments(Payment.objects.all(), "csv").streaming_content).decode()

    assert [text.count(each) for each in ids] == [1] * 5
