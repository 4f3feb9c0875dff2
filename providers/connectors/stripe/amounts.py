"""Stripe's integer amounts, whose factor is not always the one in ISO 4217."""

from decimal import Decimal

from providers.money import EXPONENTS, Money

_ZERO_DECIMAL = "BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF"
# UGX and the three-decimal currencies are left out: Stripe's documentation does not settle their
# factor, and a wrong one would charge 10 or 100 times the amount.
DECIMALS = (
    {code: 2 for code, exponent in EXPONENTS.items() if exponent == 2}
    | dict.fromkeys(_ZERO_DECIMAL.split(), 0)
    | {"ISK": 2}
)
CURRENCIES = frozenset(DECIMALS)
WHOLE_UNITS_ONLY = frozenset(code for code in DECIMALS if DECIMALS[code] < EXPONENTS[code])


def to_units(money: Money) -> int | None:
    """None if Stripe cannot be asked for exactly this."""
    if money.currency not in DECIMALS:
        return None
    units = money.major.scaleb(DECIMALS[money.currency])
    return int(units) if units == int(units) else None


def to_major(units: object, currency: str) -> Decimal | None:
    if type(units) is not int or currency.upper() not in DECIMALS:
        return None
    return Decimal(units).scaleb(-DECIMALS[currency.upper()])
