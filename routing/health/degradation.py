"""When a route that still works is degraded. Pure: the time is an argument."""

from datetime import datetime, timedelta

WINDOW, MIN_ATTEMPTS, FAULT_RATE = timedelta(minutes=10), 20, 0.2


def is_degraded(attempts: int, faults: int, recovered_at: datetime | None, now: datetime) -> bool:
    """`attempts` and `faults` are those of the last `WINDOW`."""
    # The faults of an outage that the breaker has dealt with are not held against it twice.
    if recovered_at and now - recovered_at < WINDOW:
        return False
    return attempts >= MIN_ATTEMPTS and faults / attempts >= FAULT_RATE
