"""What merchants may send."""

import json
import re
from typing import Any

from django.core.validators import RegexValidator, validate_ipv46_address
from django.db.models import Q
from rest_framework import serializers

from foundation.api.fields import Choice, Code, Email, Keyed, StrictSerializer, Text
from foundation.api.paging import PageQuery
from foundation.api.queries import ANY_OF, Moment, matching
from foundation.text import as_keyed, suggestion
from merchants.models import Environment
from payments.attempts.otp import OTP_PATTERN
from payments.checkout.language import LANGUAGES
from payments.models import Payment, PaymentStatus
from payments.payers.phones import read_phone
from payments.payers.return_urls import check_return_url
from payments.reports.search import with_receipt
from providers.money import EXPONENTS
from providers.secrets import Secrets
from routing.api.fields import Amount, Country, Currency
from routing.countries import GLOBAL, legal_currencies
from routing.models import MethodType, PayinMethod

MAX_METADATA_KEYS, MAX_METADATA_LENGTH = 50, 1000
OTP_FORMAT = RegexValidator(OTP_PATTERN, "Must be 1 to 36 digits or letters.")


def optional_text(max_length: int, **kwargs: Any) -> Text:
    return Text(required=False, allow_blank=True, max_length=max_length, **kwargs)


class CustomerRequest(StrictSerializer):
    aliases = {"first_name": "firstName", "last_name": "lastName", "ipCountry": "ip_country"}

    phone = Keyed(
        required=False,
        allow_blank=True,
        max_length=50,
        help_text="National or international. Mobile money needs one, and not a landline.",
    )
    email = Email(required=False, allow_blank=True, max_length=254)
    firstName = optional_text(100, source="first_name")
    lastName = optional_text(100, source="last_name")
    ip = optional_text(45, validators=[validate_ipv46_address])
    ip_country = Country(required=False)


class CardRequest(StrictSerializer):
    bin = Keyed(
        required=False,
        validators=[
            RegexValidator(
                r"\A([0-9]{6}|[0-9]{8})\Z", "Must be 6 or 8 digits, never a card number."
            )
        ],
    )
    brand = optional_text(30)
    type = optional_text(30)
    issuer_country = Country(required=False)


class RiskRequest(StrictSerializer):
    level = Choice(["low", "medium", "high"], required=False)
    require_3ds = serializers.BooleanField(required=False)


class TokenRequest(StrictSerializer):
    provider = Text(max_length=40)
    value = Text(max_length=500)

    def validate_value(self, value: str) -> str:
        if re.fullmatch(r"[0-9]{13,19}", re.sub(r"[\s-]", "", as_keyed(value))):
            raise serializers.ValidationError("Looks like a card number, which is never accepted.")
        return value


class OrderRequest(StrictSerializer):
    """What a payment and a checkout session share. Needs `key` in its context."""

    amount = Amount(help_text="In minor units: 5000 is 5,000 XOF or 50.00 GHS.")
    customer = CustomerRequest(required=False)
    reference = optional_text(255)
    description = optional_text(500)
    metadata = serializers.DictField(required=False)
    return_url = optional_text(
        2000, validators=[check_return_url], help_text="A page, or your app, as in myshop://paid."
    )
    capture_method = Choice(["automatic", "manual"], required=False)
    risk = RiskRequest(required=False)
    language = Choice(
        list(LANGUAGES), required=False, help_text="Of checkout. Default: the payer's."
    )

    def validate_metadata(self, metadata: dict[str, Any]) -> dict[str, Any]:
        if len(metadata) > MAX_METADATA_KEYS:
            raise serializers.ValidationError(f"Takes at most {MAX_METADATA_KEYS} keys.")
        # Rules can run patterns over these values.
        for key, value in metadata.items():
            if len(key) + len(json.dumps(value, ensure_ascii=False)) > MAX_METADATA_LENGTH:
                problem = f"A key and its value take at most {MAX_METADATA_LENGTH} characters."
                raise serializers.ValidationError({key[:50]: problem})
        return metadata

    def needs_mobile(self, values: dict[str, Any]) -> bool:
        """A session's payer may yet choose a card, so checkout asks this in its turn."""
        return False

    def with_phone(self, values: dict[str, Any], *, is_required: bool) -> dict[str, Any]:
        customer = values.setdefault("customer", {})
        is_sandbox = self.context["key"].environment == Environment.SANDBOX
        try:
            if typed := customer.get("phone"):
                customer["phone"] = read_phone(
                    typed,
                    country=values["country"],
                    is_sandbox=is_sandbox,
                    mobile_only=self.needs_mobile(values),
                )
            elif is_required:
                raise ValueError("Required for mobile money.")
        except ValueError as error:
            raise serializers.ValidationError({"customer.phone": str(error)}) from None
        return values

    def unsaved_payment(self, data: Any) -> Payment:
        values, key = self.run_validation(data), self.context["key"]
        customer, token = values.pop("customer"), values.pop("token", {})
        secrets = {"otp": values.pop("otp", ""), "token": token.get("value", "")}
        return Payment(
            merchant_id=key.merchant_id,
            environment=key.environment,
            token_provider=token.get("provider", "").lower(),
            secrets=Secrets({name: value for name, value in secrets.items() if value}),
            **customer,
            **values,
        )


class PaymentRequest(OrderRequest):
    """Also needs `table` in its context."""

    payment_method = Code(max_length=64, help_text="As in PAYIN_ORANGE_CI.")
    country = Country(required=False, help_text="The payer's, for GLOBAL methods.")
    currency = Currency(required=False, help_text="Required for GLOBAL methods.")
    otp = Keyed(required=False, validators=[OTP_FORMAT])
    card = CardRequest(required=False)
    token = TokenRequest(required=False)

    def validate_payment_method(self, code: str) -> str:
        known = self.context["table"].methods
        if code not in known:
            raise serializers.ValidationError(f"Unknown method.{suggestion(code, known)}")
        return code

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        method = self.context["table"].methods[values["payment_method"]]
        values["country"] = _country(method, values.get("country", ""))
        values["currency"] = _currency(method, values.get("currency", ""))
        return self.with_phone(values, is_required=self.needs_mobile(values))

    def needs_mobile(self, values: dict[str, Any]) -> bool:
        method = self.context["table"].methods[values["payment_method"]]
        return method.type == MethodType.MOBILE_MONEY


class SessionRequest(OrderRequest):
    country = Country(required=False, help_text="Without it, the payer chooses.")
    currency = Currency(required=False, help_text="Default: the country's.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        country = values.setdefault("country", "")
        values.setdefault("currency", next(iter(legal_currencies(country)), ""))
        if values["currency"] not in EXPONENTS:
            raise serializers.ValidationError(
                {"currency": "Required, unless the country tells it."}
            )
        return self.with_phone(values, is_required=False)


def _country(method: PayinMethod, given: str) -> str:
    if method.country_code == GLOBAL:
        return given
    if given not in ("", method.country_code):
        problem = f"{method.code} is in {method.country_code}, not {given}."
        raise serializers.ValidationError({"country": problem})
    return method.country_code


def _currency(method: PayinMethod, given: str) -> str:
    if method.currencies is None and not given:
        raise serializers.ValidationError({"currency": f"Required for {method.code}."})
    if given and method.currencies is not None and given not in method.currencies:
        problem = f"{method.code} takes {' or '.join(method.currencies)}, not {given}."
        raise serializers.ValidationError({"currency": problem})
    return given or method.currency


class AuthenticateRequest(StrictSerializer):
    otp = Keyed(validators=[OTP_FORMAT])


class PaymentQuery(PageQuery):
    aliases = {"method": "payment_method"}
    repeatable = ("status", "payment_method", "reference", "receipt", "date")

    status = Choice(PaymentStatus.values, required=False, help_text=ANY_OF)
    payment_method = Code(required=False, help_text=ANY_OF)
    reference = Text(required=False, help_text=ANY_OF)
    receipt = Keyed(required=False, help_text=f"Of any attempt, in any letter case. {ANY_OF}")
    date = serializers.DateField(required=False, help_text=f"Created on this day, in UTC. {ANY_OF}")
    created_after = Moment(required=False, help_text="Inclusive. ISO 8601.")
    created_before = Moment(required=False, help_text="Exclusive. ISO 8601.")

    @staticmethod
    def matching(query: dict[str, Any]) -> Q:
        lookups = {
            "status": "status",
            "payment_method": "payment_method",
            "reference": "reference",
            "date": "created_at__date",
            "created_after": "created_at__gte",
            "created_before": "created_at__lt",
        }
        found = matching(query, lookups)
        if quoted := query.get("receipt"):
            found &= Q(pk__in=with_receipt([quoted] if isinstance(quoted, str) else quoted))
        return found


class RefundRequest(StrictSerializer):
    amount = Amount(required=False, help_text="In minor units. Default: all that is left.")
    reason = optional_text(500)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        # JavaScript writes NaN as null, and a slip must not refund everything.
        if self.initial_data.get("amount", 0) is None:
            raise serializers.ValidationError({"amount": "Leave it out to refund all."})
        return values


class EmptyRequest(StrictSerializer):
    pass
