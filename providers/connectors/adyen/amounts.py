"""Adyen's minor units, which are not always ISO 4217's."""

from decimal import Decimal
from typing import Any

from providers.money import EXPONENTS, Money
from providers.outcomes import Succeeded, Unverified
from providers.transport.documents import dig, text

# Adyen's table lacks these, and its default of two decimals would be wrong for them.
_UNLISTED = ("BIF", "CLF", "UYI", "UYW")
_DIFFERENT = {"CLP": 2, "CVE": 0, "IDR": 0, "ISK": 2}
DECIMALS = {code: n for code, n in (EXPONENTS | _DIFFERENT).items() if code not in _UNLISTED}
WHOLE_UNITS = frozenset(code for code, n in DECIMALS.items() if n < EXPONENTS[code])


def write_amount(money: Money) -> dict[str, Any]:
    value = money.major.scaleb(DECIMALS[money.currency])
    if value % 1:  # routing and refunds keep these out
        raise ValueError(f"Adyen takes whole {money.currency} only.")
    return {"currency": money.currency, "value": int(value)}


def read_success(entity: Any, provider_id: str = "", receipt: str = "") -> Succeeded | Unverified:
    value, currency = dig(entity, "amount", "value"), text(entity, "amount", "currency")
    if type(value) is not int or currency not in DECIMALS:
        return Unverified("Adyen reports money without an amount or currency")
    return Succeeded(Decimal(value).scaleb(-DECIMALS[currency]), currency, provider_id, receipt)
