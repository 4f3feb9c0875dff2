"""How likely each route was to go first, had the payment had another id.

Three things depend on the id: an unhealthy route's share, a split, and the adaptive draw.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from routing.engine.adaptive import Draw
from routing.engine.policy import Action, Rule
from routing.engine.ranking import usual_order
from routing.engine.result import Candidate


def chances(
    eligible: Sequence[Candidate], paths: Sequence[Rule], draw: Draw | None
) -> dict[str, float]:
    found: dict[str, float] = defaultdict(float)
    for likelihood, tier in _tiers(sorted(eligible, key=usual_order)):
        for candidate, chance in _within(tier, paths, draw):
            if chance:
                found[candidate.route.account] += likelihood * chance
    return {account: float(f"{chance:.6g}") for account, chance in found.items()}


def _tiers(eligible: list[Candidate]) -> Iterator[tuple[float, list[Candidate]]]:
    """Each set of routes that can be left at the front, with its probability."""
    if newest := max(each.forced_by or 0 for each in eligible):
        yield 1, [each for each in eligible if each.forced_by == newest]
        return
    for fate in product(*map(_fates, eligible)):
        yield prod(odds for odds, _ in fate), [each for _, each in fate if each] or eligible


def _fates(candidate: Candidate) -> list[tuple[float, Candidate | None]]:
    kept = candidate.health_share / 100
    return [(kept, candidate), (1 - kept, None)] if kept < 1 else [(1, candidate)]


def _within(
    tier: list[Candidate], paths: Sequence[Rule], draw: Draw | None
) -> list[tuple[Candidate, float]]:
    for rule in paths:
        named = [
            (first, target.value)
            for target in rule.targets
            if (first := next((c for c in tier if c.route.is_named(target.account)), None))
        ]
        if named and rule.action == Action.SPLIT:
            total = sum(weight for _, weight in named)
            return [(candidate, weight / total) for candidate, weight in named]
        if named:
            return [(named[0][0], 1)]
    if draw and not tier[0].forced_by:
        return list(zip(tier, draw.odds(tier), strict=True))
    return [(tier[0], 1)]
