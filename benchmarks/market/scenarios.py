"""How three providers, in priority order, behave over one day."""

from collections.abc import Callable
from typing import NamedTuple

HOUR = 3600
DAY = 24 * HOUR


class Behaviour(NamedTuple):
    """Shares of first attempts. The rest are declined or never answered."""

    paid: float
    refused: float = 0.005  # it says at once that it took nothing, so the payment falls back
    timed_out: float = 0.005  # the outcome is unknown, so the payment may not fall back


# Of the second of the day, negative while warming up, and the first provider's recent share.
Scenario = Callable[[float, float], tuple[Behaviour, ...]]

A, B, C = Behaviour(0.85), Behaviour(0.82), Behaviour(0.76)


def steady(at: float, load: float) -> tuple[Behaviour, ...]:
    return A, B, C


def hard_outage(at: float, load: float) -> tuple[Behaviour, ...]:
    is_down = 8 * HOUR <= at < 11 * HOUR
    return Behaviour(0, refused=0.5, timed_out=0.5) if is_down else A, B, C


def brown_out(at: float, load: float) -> tuple[Behaviour, ...]:
    is_ailing = 6 * HOUR <= at < 14 * HOUR
    return Behaviour(0.50, refused=0.05, timed_out=0.15) if is_ailing else A, B, C


def slow_drift(at: float, load: float) -> tuple[Behaviour, ...]:
    return Behaviour(A.paid - 0.30 * max(at, 0) / DAY), B, C


def swap(at: float, load: float) -> tuple[Behaviour, ...]:
    weak, weakest = Behaviour(0.68), Behaviour(0.62)
    return (weak, A, weakest) if at >= 6 * HOUR else (A, weak, weakest)


def under_load(at: float, load: float) -> tuple[Behaviour, ...]:
    """The first provider can carry half the traffic. With all of it, it loses 30 points."""
    loss = 0.6 * max(load - 0.5, 0) if at >= 0 else 0
    return Behaviour(A.paid - loss, timed_out=A.timed_out + loss / 2), B, C


SCENARIOS: dict[str, Scenario] = {
    "steady": steady,
    "hard outage": hard_outage,
    "brown-out": brown_out,
    "slow drift": slow_drift,
    "swap": swap,
    "under load": under_load,
}
