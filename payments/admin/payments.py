import json
from functools import partial
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.decorators import display

from foundation.admin_parts import Badge, Colours, ReadOnlyAdmin
from payments.admin.exports import EXPORT_ACTIONS
from payments.admin.story import ACTIONS
from payments.desk.interventions import ask_again
from payments.models import Attempt, Case, Delivery, Payment, Review
from payments.refunds.creation import refundable
from payments.reports.search import payment_ids
from providers.money import Money
from routing.admin.explanation import explain
from routing.models import RouteDecision
from routing.wording.figures import written

COLOURS = Colours(succeeded="success", failed="danger", pending="info", unknown="warning")
ACT_PERMISSION = "payments.change_case"


@admin.register(Payment)
class PaymentAdmin(ReadOnlyAdmin):
    list_display = [
        "id",
        "created_at",
        "merchant",
        "environment",
        "payment_method",
        "total",
        "state",
        "provider",
    ]
    list_filter = ["environment", "status", "created_at"]
    list_select_related = ["merchant", "current_attempt"]
    search_fields = ["id"]  # shows the box
    search_help_text = _("An id, a reference, a receipt or a phone number")
    linked_filters = ("merchant", "payment_method")
    ordering = ["-created_at"]
    actions = EXPORT_ACTIONS
    change_form_outer_after_template = "admin/payments/timeline.html"
    fields = [
        ("state", "failure_code"),
        ("total", "created_at"),
        ("payment_method", "provider"),
        ("merchant", "environment"),
        ("phone", "email"),
        ("reference", "description"),
        ("receipt", "merchant_metadata"),
    ]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        return queryset.filter(pk__in=payment_ids(search_term)) if search_term else queryset, False

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.ask_again_view)
        own = path("attempts/<attempt_id>/ask/", view, name="payments_attempt_ask")
        return [own, *super().get_urls()]

    @method_decorator(require_POST)
    def ask_again_view(self, request: HttpRequest, attempt_id: str) -> HttpResponse:
        if not request.user.has_perm(ACT_PERMISSION):
            raise PermissionDenied
        attempt = get_object_or_404(Attempt, pk=attempt_id)
        ask_again(attempt_id=attempt.pk, user=request.user)
        self.message_user(
            request,
            _("A worker is asking {provider}. Reload in a moment.").format(
                provider=attempt.provider
            ),
        )
        return redirect("admin:payments_payment_change", attempt.payment_id)

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        payment = context["original"]
        attempts = {
            each.decision_id: each
            for each in payment.attempts.select_related("provider").prefetch_related("exchanges")
        }
        decisions = RouteDecision.objects.filter(payment_id=payment.pk).order_by(
            "attempt_number", "created_at"
        )
        context["steps"] = [
            {
                "decision": decision,
                "explanation": explain(decision.result, payment.currency),
                "attempt": (attempt := attempts.get(decision.pk)),
                "colour": COLOURS.get(attempt.status) if attempt else "danger",
                "exchanges": _exchanges(attempt) if attempt else [],
                "callbacks": attempt.callbacks.defer("request") if attempt else [],
                "fees": _fees(attempt, payment.currency) if attempt else {},
            }
            for decision in decisions
        ]
        entries = payment.timeline.select_related("attempt", "user")
        context["timeline"] = [(each, ACTIONS.get(each.action, each.action)) for each in entries]
        deliveries = Delivery.objects.filter(event__payment=payment).order_by("created_at")
        context["deliveries"] = deliveries.select_related("event", "endpoint").defer(
            "endpoint__secrets"
        )
        context["cases"] = Case.objects.filter(attempt__payment=payment, resolved_at=None)
        context["review"] = Review.objects.filter(payment=payment, status="waiting").first()
        context["refunds"] = list(payment.refunds.all())
        if payment.status == "succeeded" and request.user.has_perm("payments.add_refund"):
            context["refundable"] = refundable(payment.current_attempt)
        context["may_act"] = request.user.has_perm(ACT_PERMISSION)
        return super().render_change_form(request, context, *args, **kwargs)

    @display(description=_("Status"), label=COLOURS, ordering="status")
    def state(self, payment: Payment) -> Badge:
        return Badge(payment.status, payment.get_status_display())

    @display(description=_("Amount"))
    def total(self, payment: Payment) -> str:
        return written(payment.money)

    @display(description=_("Provider"))
    def provider(self, payment: Payment) -> str:
        return payment.current_attempt.provider_id if payment.current_attempt else "-"

    @display(description=_("Receipt"))
    def receipt(self, payment: Payment) -> str:
        return (payment.current_attempt.payer_receipt if payment.current_attempt else "") or "-"

    @display(description=_("Metadata"))
    def merchant_metadata(self, payment: Payment) -> str:
        return json.dumps(payment.metadata, ensure_ascii=False) if payment.metadata else "-"


def _fees(attempt: Attempt, currency: str) -> dict[str, str]:
    fees = {
        gettext("Estimated fee"): attempt.estimated_fee,
        gettext("Actual fee"): attempt.fee,
        gettext("Variance"): attempt.fee_variance,
    }
    return {name: written(Money(fee, currency)) for name, fee in fees.items() if fee is not None}


def _exchanges(attempt: Attempt) -> list[tuple[Any, str, str]]:
    show = partial(json.dumps, ensure_ascii=False, indent=2)
    return [(each, show(each.request), show(each.reply)) for each in attempt.exchanges.all()]
