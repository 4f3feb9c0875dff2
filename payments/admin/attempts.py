from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import Badge, ReadOnlyAdmin, admin_link
from payments.admin.payments import COLOURS
from payments.models import Attempt
from providers.money import Money
from routing.models.health import Fault
from routing.wording.figures import written


class Trouble(admin.SimpleListFilter):
    title, parameter_name = _("trouble"), "trouble"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("timeout", _("Timed out")), ("fallback", _("Was a fallback"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        if self.value() == "timeout":
            return queryset.filter(decision__sample__fault=Fault.TIMEOUT)
        return queryset.filter(decision__is_fallback=True) if self.value() else None


@admin.register(Attempt)
class AttemptAdmin(ReadOnlyAdmin):
    list_display = fields = [
        "of_payment",
        "created_at",
        "payment_method",
        "provider",
        "number",
        "total",
        "charged",
        "state",
        "failure_code",
    ]
    list_display_links = None
    list_filter = ["decision__environment", "status", Trouble, "provider"]
    list_select_related = ["payment", "provider"]
    linked_filters = (
        "decision__created_at__gte",
        "decision__created_at__lt",
        "decision__account_label",
    )
    ordering = ["-decision__created_at"]  # which has an index

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("provider_state", "payment__secrets")

    @display(description=_("Payment"))
    def of_payment(self, attempt: Attempt) -> str:
        return admin_link("payments_payment", attempt.payment_id)

    @display(description=_("Amount"))
    def total(self, attempt: Attempt) -> str:
        return written(attempt.payment.money)

    @display(description=_("Fee"))
    def charged(self, attempt: Attempt) -> str:
        fee = attempt.estimated_fee if attempt.fee is None else attempt.fee
        return "-" if fee is None else written(Money(fee, attempt.payment.currency))

    @display(description=_("Status"), label=COLOURS)
    def state(self, attempt: Attempt) -> Badge:
        return Badge(attempt.status, attempt.get_status_display())
