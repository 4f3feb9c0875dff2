"""Where a sample payment would go. Nothing is stored or sent."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from merchants.models import RiskTier
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import show
from orchestrator.dashboard.words import choices
from payments.api.requests import PaymentRequest
from payments.lifecycle.routing import routing_context
from routing.admin.rows import Column, RowsField
from routing.api.serializers import PreviewSerializer
from routing.engine.evidence import dump_decision
from routing.live.table import Table, current_table
from routing.models import Policy
from routing.policies import merchant

GROUPS = ("customer", "card", "risk")  # the field `card_bin` is `card.bin` in the API's body


class SampleRequest(PaymentRequest):
    def with_phone(self, values: dict[str, Any], *, is_required: bool) -> dict[str, Any]:
        return super().with_phone(values, is_required=False)


class MetadataField(RowsField):
    columns = [Column("key", _("Key")), Column("value", _("Value"))]


def _text(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=label, required=False, help_text=help_text)


class SampleForm(forms.Form):
    MAIN = ("policy", "payment_method", "amount", "currency")

    policy = forms.ChoiceField(label=_("Rules"))
    payment_method = forms.ChoiceField(label=_("Method"))
    amount = forms.IntegerField(
        label=_("Amount"), help_text=_("In minor units: 5000 is 5000 XOF or 50.00 GHS.")
    )
    currency = _text(_("Currency"), _("Empty for the method's own."))
    country = _text(_("Country"), _("The payer's, for a global method."))
    customer_phone = _text(_("Phone"))
    customer_email = _text(_("Email"))
    customer_ip = _text(_("IP address"))
    customer_ip_country = _text(_("IP country"))
    card_bin = _text(_("Card BIN"))
    card_brand = _text(_("Card brand"))
    card_type = _text(_("Card type"))
    card_issuer_country = _text(_("Card's country"))
    risk_level = forms.ChoiceField(
        label=_("Risk level"), required=False, choices=choices(RiskTier.values, "")
    )
    capture_method = forms.ChoiceField(
        label=_("Capture"), required=False, choices=choices(["automatic", "manual"])
    )
    risk_require_3ds = forms.BooleanField(label=_("Require 3-D Secure"), required=False)
    metadata = MetadataField(label=_("Metadata"))

    def __init__(self, data: Any, table: Table, draft: Policy | None) -> None:
        super().__init__(data, initial={"amount": 5000, "payment_method": "PAYIN_ORANGE_CI"})
        versions = [("draft", _("The draft"))] if draft else []
        fields: Any = self.fields
        fields["policy"].choices = [*versions, ("active", _("Those in force"))]
        fields["policy"].error_messages["invalid_choice"] = _("There is no draft.")
        fields["payment_method"].choices = choices(sorted(table.methods))

    def body(self) -> dict[str, Any]:
        """As the API takes it."""
        typed = dict(self.cleaned_data)
        del typed["policy"]
        body: dict[str, Any] = {
            "metadata": {row["key"].strip(): row["value"] for row in typed.pop("metadata")}
        }
        for name, value in typed.items():
            group, _, inner = name.partition("_")
            if value != "" and group in GROUPS:
                body.setdefault(group, {})[inner] = value
            elif value != "":
                body[name] = value
        return body

    def add_api_errors(self, errors: Any, path: str = "") -> None:
        if isinstance(errors, dict):
            for name, inner in errors.items():
                self.add_api_errors(inner, f"{path}_{name}".lstrip("_").replace(".", "_"))
        else:
            self.add_error(path if path in self.fields else None, forms.ValidationError(errors))

    @property
    def uses_details(self) -> bool:
        """Whether the folded part of the form holds something to see."""
        details = self.fields.keys() - {*self.MAIN, "capture_method"}
        return self.is_bound and any(self[name].data or self[name].errors for name in details)


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    table, draft = current_table(), merchant.draft_policy(scope)
    form, context = SampleForm(request.GET or None, table, draft), {}
    if form.is_valid():
        sample = SampleRequest(data=form.body(), context={"table": table, "key": scope})
        if sample.is_valid():
            tried = draft if form.cleaned_data["policy"] == "draft" else None
            context = _decide(scope, table, sample, tried)
        else:
            form.add_api_errors(sample.errors)
    return show(request, scope, "tester", title=_("Test a payment"), form=form, **context)


def _decide(
    scope: Scope, table: Table, sample: SampleRequest, draft: Policy | None
) -> dict[str, Any]:
    payment = sample.unsaved_payment(sample.initial_data)
    rules = draft.for_engine() if draft else None
    router = table.router(scope.merchant_id, scope.environment, payment.payment_method, rules)
    decision, _ = router.decide(routing_context(router, payment), table.health)
    provider = decision.selected.provider if decision.selected else None
    preview = PreviewSerializer({"provider": provider, "result": dump_decision(decision)})
    return {"decision": preview.data, "currency": payment.currency}
