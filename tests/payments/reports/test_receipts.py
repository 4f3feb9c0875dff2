"""What a payer quotes, such as the code in M-Pesa's SMS, is shown and found everywhere."""

import csv
import io

import pytest
from django.core.management import call_command

from merchants.models import Merchant
from payments.models import Attempt
from tests.support.dashboard import Dashboard, text
from tests.support.world import Api

KENYAN = "+254712123456"


@pytest.fixture
def paid(world):
    """Two payments at M-Pesa, by their receipts."""
    world.connect("mpesa")
    world.route("mpesa", method="PAYIN_MPESA_KE")
    for phone in (KENYAN, "+254712123457"):
        world.approve(world.pay(phone, "PAYIN_MPESA_KE"))
        world.wait(60)  # its sandbox takes few reads a minute
    attempts = Attempt.objects.filter(status="succeeded").order_by("phone")
    found = dict(attempts.values_list("payer_receipt", "payment"))
    assert len(found) == 2
    assert all(receipt != receipt.lower() for receipt in found)
    return found


def test_it_is_shown_to_the_merchant_and_to_staff(world, staff, paid):
    dashboard = Dashboard(world.merchant, role="viewer")

    export = dashboard.get("payments/export.csv").getvalue().decode("utf-8-sig")

    assert {row["receipt"]: row["id"] for row in csv.DictReader(io.StringIO(export))} == paid
    for receipt, payment in paid.items():
        assert f"Payer's receipt {receipt}" in dashboard.read(f"payments/{payment}/")
        assert f"Receipt {receipt}" in text(staff.get(f"/admin/payments/payment/{payment}/change/"))


def test_one_from_an_unproven_callback_is_not_shown_as_proof(world):
    payment = world.create()
    Attempt.objects.update(payer_receipt="S4E980CA35")

    page = Dashboard(world.merchant).read(f"payments/{payment}/")

    assert ("S4E980CA35" in page, world.read(payment)["receipt"]) == (False, None)


def test_it_is_found_in_any_letter_case_and_only_by_its_own_merchant(world, staff, paid):
    (receipt, payment), (_, other) = paid.items()
    stranger, dashboard = Merchant.objects.create(name="Another"), Dashboard(world.merchant)

    def listed(api, quoted):
        return {row["id"] for row in api.get("/v1/payments", receipt=quoted).json()["data"]}

    for typed in (receipt, receipt.lower(), f" {receipt.title()}\u200b"):
        assert listed(world.api, typed) == {payment}
        page = dashboard.read("payments/", q=typed)
        assert (payment in page, other in page) == (True, False)
        assert payment in staff.get("/admin/find/", {"q": typed})["Location"]
    assert listed(world.api, list(paid)) == {payment, other}
    assert listed(world.api, receipt[:-1]) == listed(Api(stranger), receipt) == set()
    assert payment not in Dashboard(stranger).read("payments/", q=receipt)
    assert world.api.get("/v1/payments", receipt="").status_code == 400


def test_erasure_keeps_it_with_the_providers_other_references(world, paid):
    receipt, payment = next(iter(paid.items()))
    world.wait(86400)

    call_command("erase_payer", KENYAN, "--no-input", stdout=io.StringIO())

    attempt = world.attempt(payment)
    assert (attempt.phone, attempt.receipt, attempt.payer_receipt) == ("", receipt, receipt)
