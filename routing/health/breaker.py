"""When a route loses its traffic and how it gets it back. Pure: the time is an argument."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import dropwhile, takewhile
from typing import NamedTuple

TRIP_AFTER = 5
LOOKBACK = 50  # samples, which is all that `assess` needs
FIRST_COOLDOWN, LONGEST_COOLDOWN = timedelta(seconds=30), timedelta(minutes=5)
# Good probes so far, and the percent of its traffic that they earn the route.
RAMP = {0: 10, 2: 25, 4: 50, 8: 100}
# A probe that is still open counts as good only once it has had time to fail.
PROBE_SETTLES_AFTER = timedelta(seconds=30)
# For a route too quiet to collect them all.
LONGEST_PROBATION = timedelta(minutes=30)


class Sample(NamedTuple):
    merchant_id: str
    started_at: datetime
    is_fault: bool
    is_open: bool


@dataclass(frozen=True)
class Breaker:
    consecutive_failures: int = 0
    trips: int = 0
    probe_at: datetime | None = None
    share: int = 100
    recovered_at: datetime | None = None


def assess(breaker: Breaker, samples: Sequence[Sample], now: datetime, *, shared: bool) -> Breaker:
    """`samples` run newest first. A `shared` breaker never opens on one merchant's word."""
    if breaker.probe_at is None:
        since = breaker.recovered_at
        fresh = (each for each in samples if since is None or each.started_at >= since)
        # A dead operator can accept each attempt and fail it later, so acceptance proves little.
        settled = dropwhile(lambda each: each.is_open and not each.is_fault, fresh)
        run = list(takewhile(lambda each: each.is_fault, settled))
        if len(run) >= TRIP_AFTER and (not shared or _corroboration(run) >= 2):
            return _tripped(1, len(run), now)
        return replace(breaker, consecutive_failures=len(run))

    probes = [each for each in samples if each.started_at >= breaker.probe_at]
    failed = [each for each in probes if each.is_fault]
    if failed and (not shared or _corroboration(failed)):
        return _tripped(breaker.trips + 1, breaker.consecutive_failures + len(failed), now)
    good = sum(
        not each.is_fault and (not each.is_open or now - each.started_at >= PROBE_SETTLES_AFTER)
        for each in probes
    )
    share = max(breaker.share, *(share for needed, share in RAMP.items() if good >= needed))
    if share == 100 or (good and now - breaker.probe_at >= LONGEST_PROBATION):
        return Breaker(recovered_at=now)
    return replace(breaker, share=share)


def _corroboration(faults: Sequence[Sample]) -> int:
    """How many of them are not of the merchant that has the most."""
    return len(faults) - max(Counter(each.merchant_id for each in faults).values())


def _tripped(trips: int, failures: int, now: datetime) -> Breaker:
    cooldown = min(FIRST_COOLDOWN * 2 ** min(trips - 1, 10), LONGEST_COOLDOWN)
    return Breaker(failures, trips, probe_at=now + cooldown, share=RAMP[0])


WINDOW, MIN_ATTEMPTS, FAULT_RATE = timedelta(minutes=10), 20, 0.2


def is_degraded(attempts: int, faults: int, recovered_at: datetime | None, now: datetime) -> bool:
    """`attempts` and `faults` are those of the last `WINDOW`."""
    # The faults of an outage that the breaker has dealt with are not held against it twice.
    if recovered_at and now - recovered_at < WINDOW:
        return False
    return attempts >= MIN_ATTEMPTS and faults / attempts >= FAULT_RATE
