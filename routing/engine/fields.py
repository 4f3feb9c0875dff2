"""What a condition can ask about, and how each kind of value is written."""

import ipaddress
import re
from collections.abc import Callable
from dataclasses import dataclass

from routing.engine.context import PHONE_PREFIX_DIGITS

EQUALITY = ("equals", "not_equals", "in", "not_in", "is_missing")
ORDER = ("greater_than", "less_than", "between")
PATTERNS = ("starts_with", "contains", "matches_regex")
OPERATORS = (*EQUALITY[:4], *ORDER, *PATTERNS, "is_missing")

METADATA = "metadata."
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
RISK_LEVELS = ("low", "medium", "high")


@dataclass(frozen=True)
class Field:
    kind: str  # how values compare: text, number, prefix, ip, or any (text, or a number in text)
    operators: tuple[str, ...]
    read: Callable[[str], str]  # a typed value, normalised. Raises ValueError with the cause
    domain: tuple[str, ...] = ()  # every possible value, where they are few


class BadValue(ValueError):
    """Keeps its words apart from its values, so that a page can translate them."""

    def __init__(self, words: str, **values: object) -> None:
        super().__init__(words.format(**values))
        self.words, self.values = words, values


def gettext_noop(words: str) -> str:
    """Marks `words` for the catalogue, with no Django."""
    return words


def _shaped(
    pattern: str, problem: str, tidy: Callable[[str], str] = str, **values: object
) -> Callable[[str], str]:
    def read(typed: str) -> str:
        if not re.fullmatch(pattern, tidy(typed)):
            raise BadValue(problem, typed=repr(typed), **values)
        return tidy(typed)

    return read


def _choice(*words: str) -> Field:
    problem = gettext_noop("{typed} is not one of {known}.")
    read = _shaped("|".join(words), problem, str.lower, known=", ".join(words))
    return Field("text", EQUALITY, read, words)


def _code(pattern: str, problem: str) -> Field:
    return Field("text", EQUALITY + PATTERNS, _shaped(pattern, problem, str.upper))


def _count(low: int, high: int) -> Field:
    def read(typed: str) -> str:
        if not re.fullmatch("[0-9]{1,15}", typed) or not low <= int(typed) <= high:
            problem = gettext_noop("{typed} is not a whole number from {low} to {high}.")
            raise BadValue(problem, typed=repr(typed), low=low, high=high)
        return str(int(typed))

    domain = tuple(map(str, range(low, high + 1))) if high < 100 else ()
    return Field("number", EQUALITY + ORDER, read, domain)


def plain_ip(text: str) -> str:
    """One spelling for each address: `::ffff:192.0.2.1` is `192.0.2.1`."""
    address = ipaddress.ip_address(text)
    return str(getattr(address, "ipv4_mapped", None) or address)


def _network(typed: str) -> str:
    try:
        return str(ipaddress.ip_network(typed if "/" in typed else plain_ip(typed), strict=False))
    except ValueError:
        problem = gettext_noop("{typed} is not an IP address or a range such as 192.0.2.0/24.")
        raise BadValue(problem, typed=repr(typed)) from None


def _phone_digits(typed: str) -> str:
    return "+" + re.sub(r"^(\+|00)|[\s.-]", "", typed)


TEXT = Field("text", EQUALITY + PATTERNS, str)
COUNTRY = _code("[A-Z]{2}", gettext_noop("{typed} is not a two-letter country code."))
PHONE_PREFIX = _shaped(
    rf"\+[1-9][0-9]{{0,{PHONE_PREFIX_DIGITS - 1}}}",
    gettext_noop(
        "{typed} is not a prefix of up to {most} digits, country code first, such as +22507."
    ),
    _phone_digits,
    most=PHONE_PREFIX_DIGITS,
)
CARD_BIN = _shaped("[0-9]{6}|[0-9]{8}", gettext_noop("{typed} is not a BIN of 6 or 8 digits."))

FIELDS = {
    "country": COUNTRY,
    "ip_country": COUNTRY,
    "amount": _count(0, 10**12),
    "currency": _code("[A-Z]{3}", gettext_noop("{typed} is not a three-letter currency code.")),
    "method": _code(
        "PAYIN(_[A-Z0-9]+){2,}",
        gettext_noop("{typed} is not a method code such as PAYIN_ORANGE_CI."),
    ),
    "method_type": _choice("mobile_money", "card", "wallet", "bank_transfer"),
    "operator": TEXT,
    "phone_prefix": Field("prefix", EQUALITY + PATTERNS, PHONE_PREFIX),
    "card_bin": Field("prefix", (*EQUALITY, "between", *PATTERNS), CARD_BIN),
    "card_brand": TEXT,
    "card_type": TEXT,
    "card_issuer_country": COUNTRY,
    "email_domain": Field(
        "text",
        EQUALITY + PATTERNS,
        _shaped(r"[^@\s]+", gettext_noop("{typed} is not a domain, without @.")),
    ),
    "customer_ip": Field("ip", EQUALITY + PATTERNS, _network),
    "hour": _count(0, 23),
    "weekday": _choice(*WEEKDAYS),
    "merchant": TEXT,
    "merchant_category": TEXT,
    "merchant_risk_tier": _choice(*RISK_LEVELS),
    "risk_level": _choice(*RISK_LEVELS),
    "capture_method": _choice("automatic", "manual"),
    "attempt_number": _count(1, 10),
}
METADATA_FIELD = Field("any", OPERATORS, str)


def field_named(name: str) -> Field:
    return METADATA_FIELD if name.startswith(METADATA) else FIELDS[name]
