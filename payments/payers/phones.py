"""Phone numbers as people type them."""

import re

import phonenumbers
from phonenumbers import NumberParseException, PhoneNumberFormat, PhoneNumberType

from foundation.text import as_keyed
from providers.registry import foreign_sandbox_phones, sandbox_phones
from routing.countries import country_name

# Some countries number their mobiles and their landlines alike.
MAY_BE_MOBILE = (PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE_OR_MOBILE)


def read_phone(typed: str, *, country: str, is_sandbox: bool, mobile_only: bool = False) -> str:
    """The number in E.164. Raises ValueError with the cause. `country` may be empty."""
    compact = re.sub(r"[\s.()/\u2010-\u2015\u2212-]", "", as_keyed(typed))
    if not re.fullmatch(r"\+?[0-9]{4,20}", compact):
        raise ValueError("Must be digits, as in +2250700000001 or 07 00 00 00 01.")
    if is_sandbox and (published := _sandbox_phone(compact, country)):
        return published
    # Not every country dials out with 00, and some national numbers start with it.
    spellings = [compact, re.sub("^00", "+", compact)]
    numbers = [number for text in spellings if (number := _parse(text, country))]
    number = next(filter(phonenumbers.is_valid_number, numbers), None)
    if number is None:
        raise ValueError(_why_invalid(country))
    if country and not phonenumbers.is_valid_number_for_region(number, country):
        home = country_name(phonenumbers.region_code_for_number(number) or "")
        raise ValueError(
            f"This number is in {home}, but the payment is in {country_name(country)}."
        )
    if mobile_only and (kind := phonenumbers.number_type(number)) not in MAY_BE_MOBILE:
        what = "a landline" if kind == PhoneNumberType.FIXED_LINE else "not a mobile number"
        raise ValueError(f"This is {what}. Mobile money needs the mobile number of the wallet.")
    return phonenumbers.format_number(number, PhoneNumberFormat.E164)


def national_part(phone: str) -> str:
    """An E.164 number without its country code. Ivorian numbers keep their leading 0."""
    codes = phonenumbers.COUNTRY_CODE_TO_REGION_CODE
    return next((phone[end:] for end in (2, 3, 4) if phone and int(phone[1:end]) in codes), "")


def _parse(text: str, country: str) -> phonenumbers.PhoneNumber | None:
    try:
        return phonenumbers.parse(text, country or None)
    except NumberParseException:
        return None


def _sandbox_phone(compact: str, country: str) -> str | None:
    prefix = f"+{phonenumbers.country_code_for_region(country)}" if country else "+"
    readings = (prefix + compact, "+" + re.sub(r"^(\+|00)", "", compact))
    if readings[1] in foreign_sandbox_phones():
        return readings[1]
    return next(
        (e164 for e164 in readings if e164 in sandbox_phones() and e164.startswith(prefix)), None
    )


def _why_invalid(country: str) -> str:
    example = phonenumbers.example_number_for_type(country, PhoneNumberType.MOBILE)
    if example is None:
        return "Not a valid international number, starting with + and the country code."
    prefix, digits = f"+{example.country_code}", phonenumbers.national_significant_number(example)
    return (
        f"Not a valid number in {country_name(country)}, where mobile numbers have"
        f" {len(digits)} digits after {prefix}, as in {prefix}{digits}."
    )
