from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.decorators import display
from unfold.widgets import UnfoldAdminTextInputWidget

from foundation.admin_parts import Badge, ReadOnlyAdmin, ShowsRefusals, admin_link
from payments.admin.payments import COLOURS
from payments.errors import NotAllowed
from payments.models import Payment, Refund
from payments.refunds.creation import refund_payment
from providers.money import MAX_AMOUNT
from routing.wording.figures import written


class RefundForm(forms.ModelForm):
    sale = forms.ModelChoiceField(
        Payment.objects.all(), label=_("Payment"), widget=UnfoldAdminTextInputWidget
    )
    part = forms.IntegerField(
        label=_("Amount"),
        min_value=1,
        max_value=MAX_AMOUNT,
        widget=UnfoldAdminTextInputWidget,
        help_text=_("In minor units."),
    )
    # Sending the form twice must not refund twice.
    refunds_seen = forms.IntegerField(widget=forms.HiddenInput)


@admin.register(Refund)
class RefundAdmin(ShowsRefusals, ReadOnlyAdmin):
    refusal = NotAllowed
    form = RefundForm
    list_display = ["id", "created_at", "of_payment", "total", "state", "is_manual", "is_duplicate"]
    list_filter = ["status", "is_manual", "payment__environment"]
    list_select_related = ["payment"]
    search_fields = ["id__exact", "payment__id__exact", "reference__exact"]
    ordering = ["-created_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return ModelAdmin.has_add_permission(self, request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if obj is None:
            return ["sale", "part", "reason", "is_manual", "refunds_seen"]
        return [
            *self.list_display[1:],
            "failure_code",
            "reason",
            "user",
            "reference",
            "provider_reference",
        ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"refunds_seen": 0, **request.GET.dict()}

    def save_model(self, request: HttpRequest, obj: Refund, form: Any, change: bool) -> None:
        data = form.cleaned_data
        payment = Payment.objects.select_for_update().get(pk=data["sale"].pk)
        if payment.refunds.count() != data["refunds_seen"]:
            raise NotAllowed(
                gettext("This payment has another refund. Start again from the payment's page.")
            )
        refund = refund_payment(
            payment_id=payment.pk,
            amount=data["part"],
            reason=obj.reason,
            manual=obj.is_manual,
            user=request.user,
        )
        obj.pk, obj.payment = refund.pk, payment

    def response_post_save_add(self, request: HttpRequest, obj: Refund) -> HttpResponse:
        return redirect("admin:payments_payment_change", obj.payment_id)

    @display(description=_("Payment"))
    def of_payment(self, refund: Refund) -> str:
        return admin_link("payments_payment", refund.payment_id)

    @display(description=_("Amount"))
    def total(self, refund: Refund) -> str:
        return written(refund.money)

    @display(description=_("Status"), label=COLOURS)
    def state(self, refund: Refund) -> Badge:
        return Badge(refund.status, refund.get_status_display())
