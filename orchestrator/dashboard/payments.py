"""Payments. One payment's page is drawn from the API's replies, so it can show no more."""

import re
from datetime import UTC, datetime, time
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from foundation.sheets.refusals import SheetError
from foundation.text import as_keyed, visible
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import ListFilter, show
from orchestrator.dashboard.words import choices
from payments.models import Attempt, Payment, PaymentStatus
from payments.reports.exports import export_payments
from payments.reports.search import spellings_of, with_receipt
from payments.resources.serializers import AttemptSerializer, PaymentSerializer, RefundSerializer
from providers.registry import adapters
from routing.api.serializers import DecisionSerializer
from routing.live.table import current_table
from routing.models import RouteDecision

MIN_PHONE_DIGITS = 7


def _day(label: Any) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class PaymentFilter(ListFilter):
    q = forms.CharField(
        label=_("Search"),
        required=False,
        max_length=255,
        widget=forms.SearchInput({"placeholder": _("Id, reference, receipt, phone, email")}),
    )
    status = forms.ChoiceField(
        label=_("Status"), required=False, choices=choices(PaymentStatus.values, _("All"))
    )
    method = forms.ChoiceField(
        label=_("Method"),
        required=False,
        choices=lambda: choices(sorted(current_table().methods), _("All")),
    )
    provider = forms.ChoiceField(
        label=_("Provider"), required=False, choices=lambda: choices(adapters(), _("All"))
    )
    since, until = _day(_("From (UTC)")), _day(_("To (UTC)"))

    def clean(self) -> None:
        super().clean()
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("This is before the first day."))

    def matching(self) -> Q:
        data = self.cleaned_data
        since, until = data["since"], data["until"]
        lookups = {
            "status": data["status"],
            "payment_method": data["method"],
            "current_attempt__provider": data["provider"],
            "created_at__gte": since and datetime.combine(since, time.min, UTC),
            "created_at__lte": until and datetime.combine(until, time.max, UTC),
        }
        chosen = Q(**{lookup: value for lookup, value in lookups.items() if value})
        return chosen & _named_by(data["q"]) if data["q"] else chosen


def _named_by(typed: str) -> Q:
    text, spellings = as_keyed(typed), spellings_of(typed)
    attempts = Attempt.objects.filter(
        Q(reference__in=spellings) | Q(provider_reference__in=spellings)
    )
    found = Q(pk=text.lower()) | Q(reference__in=spellings) | Q(pk__in=attempts.values("payment"))
    found |= Q(pk__in=with_receipt(spellings))
    if "@" in text:
        found |= Q(email__iexact=visible(typed)) | Q(email__iexact=typed)
    # Leading zeros may be a trunk or an international prefix, which stored numbers lack.
    digits = re.sub(r"[^0-9]", "", text).lstrip("0")
    if len(digits) >= MIN_PHONE_DIGITS and not any(map(str.isalpha, text)):
        found |= Q(phone__endswith=digits)
    return found


def _own(scope: Scope) -> QuerySet[Payment]:
    return Payment.objects.filter(**scope.own).select_related("current_attempt").defer("secrets")


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    form = PaymentFilter(request.GET)
    rows, cursor = form.page_of(_own(scope))
    return show(request, scope, "payments", title=_("Payments"), form=form, rows=rows, older=cursor)


def export(request: HttpRequest, scope: Scope, format: str) -> HttpResponseBase:
    """Every page of the list, as it is filtered."""
    if format not in ("csv", "xlsx"):
        raise Http404
    form = PaymentFilter(request.GET)
    if form.is_valid():
        rows = _own(scope).filter(form.matching())
        try:
            return export_payments(rows, format)
        except SheetError as error:
            messages.error(request, str(error))
    return redirect(f"{scope.url('payments')}?{request.GET.urlencode()}")


def detail(request: HttpRequest, scope: Scope, payment_id: str) -> HttpResponse:
    payment = get_object_or_404(_own(scope), pk=payment_id)
    attempts = payment.attempts.select_related("decision")
    refunds = payment.refunds.filter(is_duplicate=False)
    return show(
        request,
        scope,
        "payment",
        title=payment.pk,
        payment=PaymentSerializer(payment).data,
        attempts=AttemptSerializer(attempts, many=True).data,
        refunds=RefundSerializer(refunds, many=True).data,
        refusal=_refusal(payment),
        money_is_claimed=payment.status != "succeeded"
        and any(each.money_is_claimed for each in attempts),
    )


def _refusal(payment: Payment) -> Any:
    """The decision that left it with no attempt. As in the API, a review is not shown."""
    if payment.current_attempt or payment.reviews.exists():
        return None
    decision = RouteDecision.objects.filter(payment_id=payment.pk).order_by("created_at").last()
    return decision and DecisionSerializer(decision).data
