"""The adaptive strategy: a draw among the healthy routes, by weights that arrive as data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from routing.engine.buckets import stable_number
from routing.engine.context import Context
from routing.engine.metrics import HealthState, Metrics
from routing.engine.result import Candidate


@dataclass(frozen=True)
class Draw:
    context: Context
    metrics: Metrics
    floor: int
    cap: int

    def shares(self, tier: Sequence[Candidate]) -> list[float]:
        """In percent. `tier` is in its usual order, and its first keeps what was not moved."""
        if tier[0].health is HealthState.PROBATION:  # its probes must reach it
            return [100, *(0 for _ in tier[1:])]
        accounts = [each.route.account for each in tier]
        weights: list[float] = [m.weight if (m := self.metrics.of(a)) else 0 for a in accounts]
        if self.metrics.weights_from not in accounts and any(weights):
            # That route is out, so its share goes where the rest of its traffic went.
            weights = [round(100 * each / sum(weights), 4) for each in weights]
        least = round(self.floor / max(len(tier) - 1, 1), 4)
        moved = [max(each, least) for each in weights[1:]]
        total, most = math.fsum(moved), min(self.cap, 100 - self.floor)
        if total <= most:
            return [round(100 - total, 4), *moved]
        return [100 - most, *(round(each * most / total, 4) for each in moved)]

    def odds(self, tier: Sequence[Candidate]) -> list[float]:
        """Each one's chance of going first. A fallback is no time to explore."""
        shares = self.shares(tier)
        if self.context.tried:
            return [float(place == shares.index(max(shares))) for place in range(len(tier))]
        return [share / 100 for share in shares]

    def reorder(self, ranked: Sequence[Candidate]) -> tuple[Candidate, ...]:
        """The one drawn, then the rest of its tier by share, then the others as they were."""
        tier = [c for c in ranked if not c.reasons and c.is_demoted == ranked[0].is_demoted]
        shares = self.shares(tier)
        order = sorted(range(len(tier)), key=lambda place: -shares[place])
        if not self.context.tried:
            point = stable_number(self.context.payment_id, "adaptive") % 10**6 / 10**4
            drawn = next((place for place in order if (point := point - shares[place]) < 0), None)
            order.sort(key=lambda place: place != drawn)
        first = [tier[place]._replace(traffic_share=shares[place]) for place in order]
        return (*first, *ranked[len(tier) :])


def has_a_say(ranked: Sequence[Candidate]) -> bool:
    """Not against an override or a path, nor where there is nothing to choose."""
    is_choice = len(ranked) > 1 and ranked[1].eligible
    return is_choice and not ranked[0].forced_by and not ranked[0].path_step
