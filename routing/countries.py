"""What a method code says: `PAYIN_ORANGE_CI` is in Ivory Coast, and so takes XOF."""

import re

import phonenumbers
from babel import Locale
from babel.numbers import get_territory_currencies
from django.utils.translation import gettext as _

GLOBAL = "GLOBAL"
COUNTRIES = frozenset(phonenumbers.SUPPORTED_REGIONS)
CODE_FORMAT = re.compile(rf"PAYIN(?:_[A-Z0-9]+)+_([A-Z]{{2}}|{GLOBAL})")

# Wallets there also hold a currency that is not the country's legal tender.
SECOND_CURRENCIES = {"CD": ("USD",)}
# Where the usual English name is not the one in CLDR.
NAMES = {"CI": "Ivory Coast", "CD": "DR Congo", "CG": "Congo"}


def country_of(code: str) -> str:
    """The country in a method code. Raises ValueError if it is not a method code."""
    match = CODE_FORMAT.fullmatch(code)
    if match is None:
        raise ValueError(
            _("{code} is not of the form PAYIN_OPERATOR_CC, as in PAYIN_ORANGE_CI.").format(
                code=repr(code)
            )
        )
    if match[1] != GLOBAL and match[1] not in COUNTRIES:
        raise ValueError(_("{country} is not an ISO 3166 country code.").format(country=match[1]))
    return match[1]


def country_name(country: str) -> str:
    return NAMES.get(country) or Locale("en").territories.get(country, country)


def legal_currencies(country: str) -> list[str]:
    """The country's own currency first: Lesotho lists LSL, then ZAR."""
    return sorted(get_territory_currencies(country), key=lambda code: not code.startswith(country))
