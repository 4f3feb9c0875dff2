"""Predicts success and fees from logged outcomes. Pure, and its size does not grow with traffic.

Traffic on each route is in three parts: what it has either way, what it gains and what it loses.
Where the logged decision might have chosen the route, a part's rate comes from the payments that
did go there, each weighted by the inverse of its probability. That undoes the router's habit of
using a route when it is at its best. Elsewhere the route's history on the method stands in.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from routing.engine.scoring import MIN_SAMPLES
from routing.intervals import Interval, Z

KEPT, GAINED, LOST = "kept", "gained", "lost"
BEFORE, AFTER, CHANGE = {KEPT: 1, LOST: 1}, {KEPT: 1, GAINED: 1}, {GAINED: 1, LOST: -1}
# With more payments than this lacking history there is no figure. Fewer widen the interval.
MOST_UNKNOWN = 0.05


class Logged(NamedTuple):
    """A payment's first decision, and how it ended."""

    account: str  # empty if it was not routed
    chances: Mapping[str, float]
    is_paid: bool


@dataclass
class Outcomes:
    weight: float = 0
    paid: float = 0
    squares: float = 0

    def add(self, weight: float, is_paid: bool) -> None:
        self.weight += weight
        self.paid += weight * is_paid
        self.squares += weight**2

    @property
    def samples(self) -> float:
        """As many unweighted outcomes would tell as much."""
        return self.weight**2 / self.squares if self.squares else 0

    @property
    def rate(self) -> float:
        return self.paid / self.weight

    @property
    def variance(self) -> float:
        """Of one outcome. Two made-up ones keep it from zero where all so far were alike."""
        padded = (self.rate * self.samples + 1) / (self.samples + 2)
        return padded * (1 - padded)


@dataclass
class Part:
    payments: float = 0
    overlap: float = 0  # the payments that the logged decision might have sent there too
    outcomes: Outcomes = field(default_factory=Outcomes)
    fees: float = 0
    fees_squared: float = 0
    unpriced: float = 0


class Key(NamedTuple):
    method: str
    account: str
    currency: str
    part: str


class Estimate(NamedTuple):
    """A part's success rate. Payments with no history count as unpaid in it."""

    rate: float
    error: float
    variance: float
    unknown: float  # their share


class Forecast:
    def __init__(self) -> None:
        self.payments = 0
        self.history: dict[tuple[str, str], Outcomes] = defaultdict(Outcomes)
        self.parts: dict[Key, Part] = defaultdict(Part)

    def add(
        self,
        method: str,
        currency: str,
        logged: Logged,
        before: Mapping[str, float],
        after: Mapping[str, float],
        fees: Mapping[str, int],
    ) -> None:
        """`before` and `after` hold each account's chance of getting this payment."""
        self.payments += 1
        if logged.account:
            weight = 1 / logged.chances[logged.account]
            self.history[method, logged.account].add(weight, logged.is_paid)
        for account in before.keys() | after.keys():
            old, new = before.get(account, 0), after.get(account, 0)
            for name, share in ((KEPT, min(old, new)), (GAINED, new - old), (LOST, old - new)):
                if share > 0:
                    part = self.parts[Key(method, account, currency, name)]
                    _add_to(part, share, account, logged, fees.get(account))

    def success(self, signs: Mapping[str, int]) -> Interval | None:
        """The share of payments paid at the first attempt, over another period like this one."""
        total = self._total(signs, self.parts, in_fees=False)
        if total is None or not self.payments:
            return None
        lowest = -1 if signs is CHANGE else 0
        return Interval(*(min(max(each / self.payments, lowest), 1) for each in total))

    def fees(self, signs: Mapping[str, int], currency: str) -> Interval | None:
        """On those paid payments, in minor units."""
        keys = (key for key in self.parts if key.currency == currency)
        return self._total(signs, keys, in_fees=True)

    def _total(
        self, signs: Mapping[str, int], keys: Iterable[Key], *, in_fees: bool
    ) -> Interval | None:
        value = noise = payments = unknown = doubt = 0.0
        errors: dict[tuple[str, str], float] = defaultdict(float)
        for key in (key for key in keys if key.part in signs):
            part, estimate, sign = self.parts[key], self._estimate(key), signs[key.part]
            size, squares = (part.fees, part.fees_squared) if in_fees else [part.payments] * 2
            if in_fees and part.unpriced:
                return None
            payments += part.payments
            unknown += estimate.unknown * part.payments
            value += sign * size * (estimate.rate + estimate.unknown / 2)
            doubt += size * estimate.unknown / 2
            # One route's parts rest on the same outcomes, so their errors add up.
            errors[key.method, key.account] += size * estimate.error
            noise += squares * estimate.variance
        if unknown > MOST_UNKNOWN * payments:
            return None
        margin = Z * math.sqrt(noise + sum(each**2 for each in errors.values())) + doubt
        return Interval(value, value - margin, value + margin)

    def _estimate(self, key: Key) -> Estimate:
        part, history = self.parts[key], self.history[key.method, key.account]
        own = part.outcomes
        saw_them_all = own.weight and math.isclose(own.samples, part.overlap)
        direct = part.overlap / part.payments if own.samples >= MIN_SAMPLES or saw_them_all else 0
        rest = round(1 - direct, 9)
        borrowed = rest if history.samples >= MIN_SAMPLES else 0
        used = [(share, each) for share, each in ((direct, own), (borrowed, history)) if share]
        return Estimate(
            rate=sum(share * each.rate for share, each in used),
            error=sum(share * math.sqrt(each.variance / each.samples) for share, each in used),
            variance=sum(share * each.variance for share, each in used),
            unknown=rest - borrowed,
        )


def _add_to(part: Part, share: float, account: str, logged: Logged, fee: int | None) -> None:
    part.payments += share
    if account in logged.chances:
        part.overlap += share
    if account == logged.account:
        part.outcomes.add(share / logged.chances[account], logged.is_paid)
    if fee is None:
        part.unpriced += share
    else:
        part.fees += share * fee
        part.fees_squared += share * fee**2
