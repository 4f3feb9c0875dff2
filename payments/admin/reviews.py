from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminRadioSelectWidget, UnfoldAdminTextareaWidget

from foundation.admin_parts import ReadOnlyAdmin, ShowsRefusals, admin_link
from payments.desk.reviews import close_review
from payments.errors import NotAllowed
from payments.models import Review, ReviewStatus
from routing.wording.figures import written
from routing.wording.terms import word


class ReviewForm(forms.ModelForm):
    verdict = forms.ChoiceField(
        label=_("Verdict"),
        widget=UnfoldAdminRadioSelectWidget,
        choices=[
            (ReviewStatus.RELEASED.value, _("Release: route it and ask the payer now")),
            (ReviewStatus.REJECTED.value, _("Reject: fail the payment")),
        ],
    )
    note = forms.CharField(label=_("Note"), widget=UnfoldAdminTextareaWidget(attrs={"rows": 3}))


@admin.register(Review)
class ReviewAdmin(ShowsRefusals, ReadOnlyAdmin):
    refusal = NotAllowed
    form = ReviewForm
    list_display = ["__str__", "status", "merchant", "environment", "amount", "why", "opened_at"]
    list_filter = ["status", "payment__environment"]
    list_select_related = ["payment__merchant", "decision"]
    readonly_fields = ["held_payment", "merchant", "environment", "amount", "why", "opened_at"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_waiting = obj is None or obj.status == ReviewStatus.WAITING
        return is_waiting and request.user.has_perm("payments.change_review")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if self.has_change_permission(request, obj):
            return [*self.readonly_fields, "verdict", "note"]
        return [*self.readonly_fields, "status", "closed_at", "reviewer", "note"]

    def save_model(self, request: HttpRequest, obj: Review, form: Any, change: bool) -> None:
        status, note = ReviewStatus(form.cleaned_data["verdict"]), form.cleaned_data["note"]
        if not close_review(review=obj, status=status, note=note, user=request.user):
            raise NotAllowed(gettext("This review was closed in the meantime."))

    @admin.display(description=_("Payment"))
    def held_payment(self, review: Review) -> str:
        return admin_link("payments_payment", review.payment_id)

    @admin.display(description=_("Merchant"))
    def merchant(self, review: Review) -> Any:
        return review.payment.merchant

    @admin.display(description=_("Environment"))
    def environment(self, review: Review) -> str:
        return review.payment.get_environment_display()

    @admin.display(description=_("Amount"))
    def amount(self, review: Review) -> str:
        return written(review.payment.money)

    @admin.display(description=_("Why"))
    def why(self, review: Review) -> str:
        result = review.decision.result
        rules = [each["name"] for each in result["rules"] if each["action"] == "hold_for_review"]
        return ", ".join(rules) or capfirst(
            _("{level} risk").format(level=word(result["risk_level"]))
        )
