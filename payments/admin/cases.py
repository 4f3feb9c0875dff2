from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.widgets import UnfoldAdminRadioSelectWidget, UnfoldAdminTextareaWidget

from foundation.admin_parts import ReadOnlyAdmin, ShowsRefusals, admin_link
from payments.admin.payments import ACT_PERMISSION
from payments.desk.interventions import ask_about, findings_for, resolve_case
from payments.errors import NotAllowed
from payments.models import Case
from payments.refunds.creation import refund_duplicate

PAID = {"paid": True, "not_paid": False, "noted": None}


class ResolutionForm(forms.ModelForm):
    finding = forms.ChoiceField(
        label=_("Finding"),
        widget=UnfoldAdminRadioSelectWidget,
        choices=[
            ("paid", _("Paid in full: mark the attempt, or the refund, succeeded")),
            ("not_paid", _("Not paid, and it no longer can be: mark it failed")),
            ("noted", _("Dealt with elsewhere, such as by a refund: keep its status")),
        ],
        help_text=_(
            "Check the provider's back office first: after a failure, a payer may pay again."
        ),
    )
    note = forms.CharField(label=_("Note"), widget=UnfoldAdminTextareaWidget(attrs={"rows": 3}))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Only the widget: a stale page's finding is refused with its cause, under the lock.
        widget, fitting = self.fields["finding"].widget, findings_for(self.instance)
        widget.choices = [choice for choice in widget.choices if choice[0] in fitting]


class IsOpen(admin.SimpleListFilter):
    title, parameter_name = _("state"), "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", gettext("Open")), ("resolved", gettext("Resolved"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(resolved_at__isnull=self.value() == "open") if self.value() else None


@admin.register(Case)
class CaseAdmin(ShowsRefusals, ReadOnlyAdmin):
    refusal = NotAllowed
    form = ResolutionForm
    list_display = ["__str__", "payment", "environment", "opened_at", "resolved_at", "detail"]
    list_filter = [IsOpen, "kind", "attempt__payment__environment"]
    list_select_related = ["attempt__payment"]
    readonly_fields = ["kind", "payment", "environment", "of_attempt", "detail", "opened_at"]
    change_form_outer_before_template = "admin/payments/case.html"

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.refund_view)
        return [
            path("<int:case_id>/refund/", view, name="payments_case_refund"),
            path(
                "<int:case_id>/ask/",
                self.admin_site.admin_view(self.ask_view),
                name="payments_case_ask",
            ),
            *super().get_urls(),
        ]

    @method_decorator(require_POST)
    def refund_view(self, request: HttpRequest, case_id: int) -> HttpResponse:
        if not request.user.has_perm("payments.add_refund"):
            raise PermissionDenied
        case = get_object_or_404(Case, pk=case_id)
        try:
            refund = refund_duplicate(case=case, user=request.user)
        except NotAllowed as error:
            self.message_user(
                request, _("Nothing was refunded. {cause}").format(cause=error), messages.ERROR
            )
        else:
            self.message_user(
                request,
                _("Refund {id} is on its way. The case closes when it succeeds.").format(
                    id=refund.pk
                ),
            )
        return redirect("admin:payments_payment_change", case.attempt.payment_id)

    @method_decorator(require_POST)
    def ask_view(self, request: HttpRequest, case_id: int) -> HttpResponse:
        if not request.user.has_perm(ACT_PERMISSION):
            raise PermissionDenied
        case = get_object_or_404(Case, pk=case_id)
        ask_about(case=case, user=request.user)
        self.message_user(request, _("A worker is asking the provider. Reload in a moment."))
        return redirect("admin:payments_payment_change", case.attempt.payment_id)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(ACT_PERMISSION) and not (obj and obj.resolved_at)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if self.has_change_permission(request, obj):
            return [*self.readonly_fields, "finding", "note"]
        return [*self.readonly_fields, "resolved_at", "resolved_by", "resolution"]

    def save_model(self, request: HttpRequest, obj: Case, form: Any, change: bool) -> None:
        finding, note = form.cleaned_data["finding"], form.cleaned_data["note"]
        resolve_case(case=obj, paid=PAID[finding], note=note, user=request.user)

    @admin.display(description=_("Payment"))
    def payment(self, case: Case) -> str:
        return admin_link("payments_payment", case.attempt.payment_id)

    @admin.display(description=_("Environment"))
    def environment(self, case: Case) -> str:
        return case.attempt.payment.get_environment_display()

    @admin.display(description=_("Attempt"))
    def of_attempt(self, case: Case) -> str:
        return f"{case.attempt.number}. {case.attempt.provider_id}"
