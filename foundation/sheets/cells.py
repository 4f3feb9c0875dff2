"""A cell's text as a value. Each reader raises ValueError, saying what to write instead."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal

from django.utils.translation import gettext as _

from foundation.text import ascii_digits, visible
from foundation.validation import control_problem

Value = str | int | Decimal | datetime | time | None
Rows = list[tuple[int, list[str]]]  # those that are not empty, as the spreadsheet numbers them

INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
YES = {"yes", "y", "true", "t", "on", "active", "enabled", "oui", "o", "vrai", "actif"}
NO = {"no", "n", "false", "f", "off", "inactive", "disabled", "non", "faux", "inactif"}
WHOLE_NUMBERS = [
    r"([0-9]+)(?:[.,](?:0{1,2}|0{4,}))?",
    r"([0-9]{1,3}(?:[\s'\u2019][0-9]{3})+)(?:[.,]0+)?",
    r"([0-9]{1,3}(?:,[0-9]{3})+)\.0+|([0-9]{1,3}(?:,[0-9]{3}){2,})",
    r"([0-9]{1,3}(?:\.[0-9]{3})+),0+|([0-9]{1,3}(?:\.[0-9]{3}){2,})",
]
SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?[Ee]\+?([0-9]{1,2})")
TIME = re.compile(r"([0-9]{1,2}) ?[:h] ?([0-9]{2})?(?::([0-9]{2}))? ?(am|pm)?")


class Uncalculated(str):
    """A formula whose result the file does not hold, or holds as an error such as `#N/A`."""


def as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


def tidy(text: str) -> str:
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text))
    return text.strip().strip(INVISIBLE).strip()


def fold(text: str) -> str:
    """Without case, accents, spaces or punctuation: `Priorité ` and `PRIORITE` are one word."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def plain_text(text: str) -> str:
    if problem := control_problem(text):
        raise ValueError(problem)
    return text


def whole_number(text: str) -> int | None:
    if not text:
        return None
    text = _digits(text)
    if match := SCIENTIFIC.fullmatch(text):
        decimals, power = match[2] or "", int(match[3])
        if len(decimals) < power:
            raise ValueError(_("“%s” may have been rounded. Write digits only.") % text)
        if not decimals[power:].strip("0"):
            return int(match[1] + decimals[:power])
    for pattern in WHOLE_NUMBERS:
        if match := re.fullmatch(pattern, text.removeprefix("+")):
            return int(re.sub(r"\D", "", match[match.lastindex or 1]))
    if re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", text):
        raise ValueError(_("“%s” could mean decimals or thousands. Write digits only.") % text)
    raise ValueError(_("“%s” is not a whole number. Write digits only.") % text)


def _digits(text: str) -> str:
    return ascii_digits(visible(plain_text(text)))


def yes_or_no(text: str) -> bool:
    text = _digits(text)
    if text.casefold() in YES or re.fullmatch(r"1([.,]0+)?", text):
        return True
    if text.casefold() in NO or re.fullmatch(r"0([.,]0+)?", text):
        return False
    raise ValueError(_("“%s” is neither yes nor no.") % text)


def time_of_day(text: str) -> time | None:
    if not text:
        return None
    if match := TIME.fullmatch(" ".join(_digits(text).lower().split())):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if match[4] and hour <= 12:
            hour = hour % 12 + (12 if match[4] == "pm" else 0)
        if hour < 24 and minute < 60 and second < 60:
            return time(hour, minute, second)
    raise ValueError(_("“%s” is not a time of day, such as 08:30.") % text)


def one_of(text: str, spellings: Mapping[str, list[str]]) -> str:
    """The choice that `text` is, or is another word for."""
    for choice, others in spellings.items():
        if fold(text) in map(fold, [choice, *others]):
            return choice
    parts = {"text": text, "choices": ", ".join(spellings)}
    raise ValueError(_("“%(text)s” is not one of: %(choices)s.") % parts)
