"""Shares, money and intervals in words, for pages and for the terminal."""

from collections.abc import Callable, Sequence

from django.utils.formats import number_format
from django.utils.translation import gettext as _

from providers.money import Money


def percent(value: float, places: int = 1) -> str:
    return _("{number}%").format(number=number_format(round(100 * value, places), places))


def points(value: float) -> str:
    rounded = round(100 * value, 1) + 0
    return ("+" if rounded > 0 else "") + number_format(rounded, 1)


def written(money: Money) -> str:
    """In the reader's language: to a French reader, 5,000 is five."""
    return f"{number_format(money.major, force_grouping=True)} {money.currency}"


def money(value: float, currency: str) -> str:
    return ("-" if round(value) < 0 else "") + written(Money(abs(round(value)), currency))


def with_interval(interval: Sequence[float] | None, write: Callable[[float], str] = percent) -> str:
    if interval is None:
        return _("not enough data")
    value, low, high = map(write, interval)
    if low == high:
        return value
    return _("{value} ({low} to {high})").format(value=value, low=low, high=high)
