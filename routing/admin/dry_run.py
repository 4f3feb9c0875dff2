"""Staff try a sample payment, against what is live or against any version."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from foundation.text import as_keyed, visible
from merchants.models import Environment, Merchant, RiskTier
from providers.money import EXPONENTS, MAX_AMOUNT
from routing.admin.explanation import explain
from routing.admin.rows import Column, RowsField
from routing.countries import GLOBAL
from routing.engine import evidence
from routing.engine.fields import CARD_BIN
from routing.live.table import current_table
from routing.models import PayinMethod, Policy

Select, TextInput = widgets.UnfoldAdminSelectWidget, widgets.UnfoldAdminTextInputWidget
SAMPLE_PAYMENT_ID = "txn_00000000000000000000"


def _text(**kwargs: Any) -> forms.CharField:
    return forms.CharField(required=False, max_length=254, widget=TextInput, **kwargs)


def _switch(label: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, widget=widgets.UnfoldBooleanSwitchWidget)


class MetadataField(RowsField):
    columns = [Column("key", _("Key")), Column("value", _("Value"))]


class PhoneField(forms.RegexField):
    def to_python(self, value: Any) -> str:
        return as_keyed(value or "")


class EmailField(forms.EmailField):
    def to_python(self, value: Any) -> str:
        return visible(value or "")


class SampleForm(forms.Form):
    policy = forms.ModelChoiceField(
        Policy.objects.select_related("merchant"),
        label=_("Policy"),
        required=False,
        empty_label=_("The ones in force"),
        widget=Select,
    )
    environment = forms.ChoiceField(
        label=_("Environment"),
        choices=Environment.choices,
        widget=Select,
        help_text=_("A chosen policy brings its own."),
    )
    merchant = forms.ModelChoiceField(
        Merchant.objects.all(), label=_("Merchant"), empty_label=None, widget=Select
    )
    method = forms.ModelChoiceField(
        PayinMethod.objects.all(), label=_("Method"), to_field_name="code", widget=Select
    )
    amount = forms.IntegerField(
        label=_("Amount"),
        min_value=1,
        max_value=MAX_AMOUNT,
        widget=widgets.UnfoldAdminIntegerFieldWidget,
        help_text=_("In minor units."),
    )
    currency = _text(label=_("Currency"), help_text=_("Empty for the method's own."))
    phone = PhoneField(
        r"^\+[0-9 ]+$",
        label=_("Phone"),
        required=False,
        widget=TextInput,
        help_text=_("From + and the country code."),
    )
    email = EmailField(label=_("Email"), required=False, widget=TextInput)
    risk_level = forms.ChoiceField(
        label=_("Risk level"), choices=RiskTier.choices, required=False, widget=Select
    )
    country = _text(label=_("Country"), help_text=_("The payer's, for a global method."))
    ip = forms.GenericIPAddressField(label=_("IP address"), required=False, widget=TextInput)
    ip_country = _text(label=_("IP country"))
    card_bin = _text(label=_("Card BIN"))
    card_brand = _text(label=_("Card brand"))
    card_type = _text(label=_("Card type"))
    card_issuer_country = _text(label=_("Card issuer country"))
    at = forms.DateTimeField(
        label=_("Time"),
        required=False,
        widget=TextInput,
        help_text=_("In UTC, as in 2030-01-31 23:30. Empty for now."),
    )
    payment_id = _text(label=_("Payment id"), help_text=_("A split depends on it."))
    manual_capture, require_3ds = _switch(_("Manual capture")), _switch(_("Require 3-D Secure"))
    metadata = MetadataField(label=_("Metadata"))

    def clean_at(self) -> Any:
        at = self.cleaned_data["at"]
        if at and not 2000 <= at.year < 3000:
            raise forms.ValidationError(gettext("Give a year from 2000 to 2999."))
        return at

    def clean_card_bin(self) -> str:
        try:
            return self.cleaned_data["card_bin"] and CARD_BIN(self.cleaned_data["card_bin"])
        except ValueError:
            raise forms.ValidationError(gettext("Must be 6 or 8 digits.")) from None

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        policy, method = data.get("policy"), data.get("method")
        if policy and policy.merchant and policy.merchant != data.get("merchant"):
            self.add_error(
                "merchant", _("That policy belongs to {merchant}.").format(merchant=policy.merchant)
            )
        if method:
            data["currency"] = data.get("currency", "").upper() or method.currency
            if data["currency"] not in EXPONENTS:
                self.add_error("currency", gettext("Give an ISO 4217 currency code, such as XOF."))
        return data


def dry_run_view(request: HttpRequest) -> HttpResponse:
    if not any(request.user.has_perm(f"routing.{verb}_policy") for verb in ("view", "change")):
        raise PermissionDenied
    initial = {"policy": request.GET.get("policy"), "method": "PAYIN_ORANGE_CI", "amount": 5000}
    form = SampleForm(request.POST or None, initial=initial)
    context = {
        **admin.site.each_context(request),
        "title": gettext("Try a payment"),
        "form": form,
        "explanation": _decide(dict(form.cleaned_data)) if form.is_valid() else None,
    }
    return TemplateResponse(request, "admin/routing/dry_run.html", context)


def _decide(sample: dict[str, Any]) -> str:
    policy, method, environment = (sample.pop(name) for name in ("policy", "method", "environment"))
    table = current_table()
    router = table.router(
        sample.pop("merchant").pk,
        policy.environment if policy else environment,
        method.code,
        draft=policy.for_engine() if policy else None,
    )
    sample |= {
        "country": sample["country"].upper()
        if method.country_code == GLOBAL
        else method.country_code,
        "phone": sample["phone"].replace(" ", ""),
        "payment_id": sample["payment_id"] or SAMPLE_PAYMENT_ID,
        "metadata": {row["key"].strip(): row["value"] for row in sample["metadata"]},
    }
    context = router.context(sample.pop("at") or timezone.now(), **sample)
    decision, _metrics = router.decide(context, table.health)
    return explain(evidence.dump_decision(decision), context.currency)
