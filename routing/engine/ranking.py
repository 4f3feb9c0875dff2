"""The order in which eligible routes are tried."""

import math
from collections.abc import Sequence

from routing.engine.result import Candidate


def rank(candidates: Sequence[Candidate]) -> tuple[Candidate, ...]:
    return tuple(sorted(candidates, key=_order))


def usual_order(candidate: Candidate) -> tuple[float | str, ...]:
    """Where no override, health or path says otherwise."""
    route = candidate.route
    return -(candidate.score or 0), route.priority, route.provider, route.account_label


def _order(candidate: Candidate) -> tuple[float | str, ...]:
    if candidate.reasons:
        return 1, *usual_order(candidate)
    return (
        0,
        -(candidate.forced_by or 0),  # the newest override first
        candidate.is_demoted,
        candidate.path_step or math.inf,
        *usual_order(candidate),
    )
