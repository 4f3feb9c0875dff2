"""Payments as a spreadsheet, for staff and for merchants."""

import json
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from foundation.api.paging import older_than
from foundation.db.connections import release_connection
from foundation.sheets.cells import Value
from foundation.sheets.downloads import download
from foundation.sheets.refusals import SheetError
from payments.models import Payment
from providers.money import Money

MAX_XLSX_ROWS = 10_000
# Only what is named here leaves, so a new field on Payment is private until it is added.
COLUMNS = {
    "id": "id",
    "created_at_utc": "created_at",
    "merchant": "merchant__name",
    "environment": "environment",
    "status": "status",
    "failure_code": "failure_code",
    "currency": "currency",
    "amount": "amount",
    "amount_refunded": "amount_refunded",
    "provider_fee": "current_attempt__fee",
    "amount_in_minor_units": "amount",
    "method": "payment_method",
    "country": "country",
    "provider": "current_attempt__provider",
    "provider_reference": "current_attempt__provider_reference",
    "attempt_reference": "current_attempt__reference",
    "reference": "reference",
    "description": "description",
    "phone": "phone",
    "email": "email",
    "metadata": "metadata",
    # New ones go last: merchants' own sheets find these by their place.
    "receipt": "current_attempt__payer_receipt",
    "duplicate_of": "duplicate_of",
}
PAGE = 2000
IN_MAJOR_UNITS = ["amount", "amount_refunded", "provider_fee"]


def export_payments(payments: QuerySet[Payment], format: str) -> HttpResponseBase:
    """A download in `csv` or `xlsx`. Raises SheetError if there are too many for XLSX."""
    if format == "xlsx" and payments[: MAX_XLSX_ROWS + 1].count() > MAX_XLSX_ROWS:
        problem = _("An Excel export holds up to %d payments. Narrow the list, or export CSV.")
        raise SheetError(problem % MAX_XLSX_ROWS)
    return download("payments", format, list(COLUMNS), map(_row, _newest_first(payments)))


def _newest_first(payments: QuerySet[Payment]) -> Iterator[dict[str, Any]]:
    """A page at a time, holding no connection while a slow reader downloads one."""
    names = dict.fromkeys(COLUMNS.values())
    rows = left = payments.prefetch_related(None).order_by("-created_at", "-pk").values(*names)
    while page := list(left[:PAGE]):
        release_connection()
        yield from page
        if len(page) < PAGE:
            return
        left = rows.filter(older_than(page[-1]["created_at"], page[-1]["id"]))


def _row(payment: dict[str, Any]) -> list[Value]:
    row = {column: payment[source] for column, source in COLUMNS.items()}
    for column in IN_MAJOR_UNITS:
        if row[column] is not None:
            row[column] = Money(row[column], row["currency"]).major
    row["metadata"] = json.dumps(row["metadata"], ensure_ascii=False) if row["metadata"] else ""
    return list(row.values())
