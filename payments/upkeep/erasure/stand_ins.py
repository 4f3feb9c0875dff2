"""Values that routing's conditions cannot tell from a payer's own."""

import ipaddress
import string
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from routing.engine.conditions import Condition, as_number
from routing.engine.fields import plain_ip

IP = "customer_ip"
NOBODY = ("", "erased", "192.0.2.0", "2001:db8::", "0")  # the addresses are for documentation
FILLERS = string.digits + string.ascii_lowercase
STEP = Decimal("1e-10")  # the finest that a condition compares


def stand_in(field: str, value: str, conditions: Sequence[Condition]) -> str:
    """What meets and fails the same `conditions` as `value`. Where they name it, that is itself."""

    def results(text: str) -> list[bool] | None:
        try:
            fact = plain_ip(text) if field == IP and text else text.casefold()
        except ValueError:
            return None
        return [each.holds_for(fact) for each in conditions]

    wanted = results(value)

    def fits(text: str) -> bool:
        return results(text) == wanted

    for candidate in (*NOBODY, *_suggested_by(conditions, field)):
        if fits(candidate):
            return candidate
    return _masked(value, fits)


def _suggested_by(conditions: Sequence[Condition], field: str) -> Iterator[str]:
    """These come from the rules, so they say no more about the payer than the decision does."""
    for value in (value for each in conditions for value in each.values):
        if field == IP:
            yield from _addresses_in(value)
            continue
        yield from (value, f"{value}~")
        if (number := as_number(value)) is not None:
            yield from (f"{number + step:f}" for step in (1, -1, STEP, -STEP))


def _addresses_in(value: str) -> list[str]:
    try:
        network = ipaddress.ip_network(value)
    except ValueError:  # a pattern
        return []
    return [str(network[0]), str(network[-1])]


def _masked(value: str, fits: Callable[[str], bool]) -> str:
    """For patterns: each character is dropped, or else overwritten, unless they need it."""
    for place in reversed(range(len(value))):
        tries = (value[:place] + filler + value[place + 1 :] for filler in ("", *FILLERS))
        value = next(filter(fits, tries), value)
    return value
