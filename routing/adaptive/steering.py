"""Turns outcomes into traffic weights, a step at a time. Pure: the time is an argument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from routing.adaptive.belief import Belief
from routing.engine import Adaptation

# Until its own outcomes say otherwise, a route is taken to be lower in the order for a reason.
START_PER_PLACE = 0.93
# Percent of traffic moved for a lead of 10 points. Twice the lead moves nearly three times that.
STEP, STEEPNESS = 7, 1.5
LEAST_STEP_HOME = 3  # or a slight lead would take hours to undo an outage's shift
# Each reversal slows the next steps, so a route that sags under load settles at what it can carry.
SLOWEST_PACE, BRAKE, ACCELERATION = 0.05, 0.1, 1.25
PACE_RETURNS_IN_SECONDS = 6 * 3600


@dataclass(frozen=True)
class Steering:
    beliefs: Mapping[str, Belief] = field(default_factory=dict)
    # Percent moved to each account. The first in the usual order keeps the rest.
    weights: Mapping[str, int] = field(default_factory=dict)
    shifted_at: int = 0
    shifted_from: str = ""
    pace: float = 1.0


class Shift(NamedTuple):
    source: str
    target: str
    percent: int
    confidence: float


def learn(
    state: Steering, accounts: Sequence[str], outcomes: Mapping[str, tuple[int, int]], at: int
) -> Steering:
    """`outcomes` holds each account's new first attempts, and how many of them were paid."""
    known = [*((each.samples, each.paid) for each in state.beliefs.values()), *outcomes.values()]
    typical = (sum(paid for _, paid in known) + 1) / (sum(samples for samples, _ in known) + 2)
    beliefs = {
        name: state.beliefs.get(name, Belief()).after(
            at, *outcomes.get(name, (0, 0)), typical=typical * START_PER_PLACE**place
        )
        for place, name in enumerate(accounts)
    }
    weights = {name: weight for name, weight in state.weights.items() if name in accounts[1:]}
    # What is known of a route that is switched off is kept for its return.
    return replace(state, beliefs={**state.beliefs, **beliefs}, weights=weights)


def steer(
    state: Steering, accounts: Sequence[str], limits: Adaptation, *, cap: int, at: int
) -> tuple[Steering, Shift | None]:
    """`accounts` are in their usual order."""
    rested = at - state.shifted_at
    if rested < 60 * limits.cooldown_minutes:
        return state, None
    home, rates = accounts[0], {name: state.beliefs[name].rate for name in accounts}
    shares = {**state.weights, home: 100 - sum(state.weights.values())}
    target = max(accounts, key=rates.__getitem__)
    for source in sorted(shares, key=rates.__getitem__):
        spare = shares[source] - (100 - cap if source == home else 0)
        if source == target or spare <= 0:
            continue
        confidence = state.beliefs[target].chance_of_beating(state.beliefs[source])
        # Going back to the usual order needs no minimum sample.
        is_sampled = target == home or state.beliefs[source].samples >= limits.min_samples
        if not is_sampled or confidence < limits.confidence / 100:
            continue
        pace = state.pace * (BRAKE if target == state.shifted_from else ACCELERATION)
        pace = min(max(pace, SLOWEST_PACE) + rested / PACE_RETURNS_IN_SECONDS, 1)
        lead = rates[target] - rates[source]
        step = max(STEP * (10 * lead) ** STEEPNESS, LEAST_STEP_HOME if target == home else 0)
        wanted = pace * min(step, limits.max_shift)
        percent = min(max(round(wanted), 1), spare)
        shares[source] -= percent
        shares[target] = shares.get(target, 0) + percent
        weights = {name: share for name, share in shares.items() if share and name != home}
        moved = replace(state, weights=weights, shifted_at=at, shifted_from=source, pace=pace)
        return moved, Shift(source, target, percent, confidence)
    return state, None
