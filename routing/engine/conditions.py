"""Conditions, compiled once into plain functions."""

import ipaddress
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

import re2

from routing.engine.fields import BadValue, field_named, gettext_noop

# Numbers as ints, everything else as case-folded text. A missing field is absent, None or "".
Facts = Mapping[str, Any]
Test = Callable[[Any], bool]


@dataclass(frozen=True)
class Condition:
    field: str
    operator: str
    values: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.field} {self.operator} {', '.join(self.values)}".strip()

    @cached_property
    def holds_for(self) -> Test:
        """A missing value meets no condition but `is_missing`, not even `not_equals`."""
        if self.operator == "is_missing":
            return lambda fact: fact is None or fact == ""
        test = _compile(field_named(self.field).kind, self.operator, self.values)
        return lambda fact: fact is not None and fact != "" and test(fact)


def all_hold(conditions: Sequence[Condition], facts: Facts) -> bool:
    # A loop, not all(): this runs for every rule of every payment, and a generator doubles it.
    for condition in conditions:  # noqa: SIM110
        if not condition.holds_for(facts.get(condition.field)):
            return False
    return True


def compile_pattern(pattern: str) -> Any:
    """RE2 takes linear time, so no pattern can stall routing. Raises ValueError."""
    options = re2.Options()
    options.case_sensitive, options.log_errors, options.never_capture = False, False, True
    options.max_mem = 256 * 1024
    try:
        return re2.compile(pattern, options)
    except re2.error as error:
        cause = error.args[0].decode(errors="replace")
        raise BadValue(gettext_noop("RE2 cannot use that pattern: {cause}."), cause=cause) from None


def as_number(text: str) -> Decimal | None:
    return Decimal(text) if re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]{1,10})?", text) else None


def _compile(kind: str, operator: str, values: tuple[str, ...]) -> Test:
    folded = tuple(value.casefold() for value in values)
    match operator:
        case "equals" | "in":
            return _membership(kind, folded)
        case "not_equals" | "not_in":
            is_member = _membership(kind, folded)
            return lambda fact: not is_member(fact)
        case "starts_with":
            return lambda fact: fact.startswith(folded)
        case "contains":
            return lambda fact: folded[0] in fact
        case "matches_regex":
            search = compile_pattern(values[0]).search
            return lambda fact: search(fact.encode()) is not None
    if kind == "prefix":
        low, high = values
        return lambda fact: len(fact) >= len(low) and low <= fact[: len(low)] <= high
    if kind == "number":
        return _comparison(operator, [int(value) for value in values])
    compare = _comparison(operator, [Decimal(value) for value in values])
    return lambda fact: (number := as_number(fact)) is not None and compare(number)


def _membership(kind: str, values: tuple[str, ...]) -> Test:
    if kind == "prefix":
        return lambda fact: fact.startswith(values)
    if kind == "ip":
        networks = [ipaddress.ip_network(value) for value in values]
        return lambda fact: any(_address(fact) in network for network in networks)
    return frozenset(map(int, values) if kind == "number" else values).__contains__


def _comparison(operator: str, bounds: Sequence[Any]) -> Test:
    low, high = bounds[0], bounds[-1]
    if operator == "greater_than":
        return lambda fact: fact > low
    if operator == "less_than":
        return lambda fact: fact < high
    if low > high:  # only hours may: 22 to 6 runs through midnight
        return lambda fact: fact >= low or fact <= high
    return lambda fact: low <= fact <= high


_address = lru_cache(maxsize=256)(ipaddress.ip_address)
