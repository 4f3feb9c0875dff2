"""Request fields for amounts, currencies and countries."""

from typing import Any

from rest_framework import serializers

from foundation.api.fields import Code
from providers.money import EXPONENTS, MAX_AMOUNT
from routing.countries import COUNTRIES


class Amount(serializers.IntegerField):
    default_error_messages = {
        "invalid": "Must be a JSON integer in minor units: 5000 is 5,000 XOF or 50.00 GHS.",
        "min_value": "Must be at least {min_value}.",
        "max_value": "Must be at most {max_value}.",
    }

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=1, max_value=MAX_AMOUNT, **kwargs)

    def to_internal_value(self, data: Any) -> int:
        # Even 50.0 is refused: whoever sends it probably means major units.
        if type(data) is not int:
            self.fail("invalid")
        return data


class Currency(Code):
    def to_internal_value(self, data: Any) -> str:
        code = super().to_internal_value(data)
        if code not in EXPONENTS:
            raise serializers.ValidationError("Not an ISO 4217 currency code, such as XOF.")
        return code


class Country(Code):
    def to_internal_value(self, data: Any) -> str:
        code = super().to_internal_value(data)
        if code not in COUNTRIES:
            raise serializers.ValidationError("Not a two-letter country code, such as CI.")
        return code
