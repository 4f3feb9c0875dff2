"""Actions for the list of payments."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from foundation.sheets.refusals import SheetError
from payments.models import Payment
from payments.reports.exports import export_payments


@admin.action(description=_("Export selected as Excel (XLSX)"), permissions=["view"])
def export_as_xlsx(model_admin: Any, request: HttpRequest, payments: QuerySet[Payment]) -> Any:
    try:
        return export_payments(payments, "xlsx")
    except SheetError as error:
        model_admin.message_user(request, str(error), messages.ERROR)
        return None


@admin.action(description=_("Export selected as CSV"), permissions=["view"])
def export_as_csv(model_admin: Any, request: HttpRequest, payments: QuerySet[Payment]) -> Any:
    return export_payments(payments, "csv")


EXPORT_ACTIONS = [export_as_xlsx, export_as_csv]
