"""What was known of the routes' health when a decision was made."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

STALE_AFTER_SECONDS = 120


class HealthState(StrEnum):
    HEALTHY = "healthy"
    DEGRADED = "degraded"
    PROBATION = "probation"
    DISABLED_AUTOMATIC = "disabled_automatic"
    DISABLED_MANUAL = "disabled_manual"


@dataclass(frozen=True)
class Rate:
    """Finished attempts in one segment of traffic, and how many of them were paid."""

    segment: str
    samples: int
    successes: int


@dataclass(frozen=True)
class RouteMetrics:
    account: str
    is_degraded: bool = False
    # Set while the breaker is open: no traffic before it, and `share` percent afterwards.
    probe_at: int | None = None
    share: int = 100
    rates: tuple[Rate, ...] = ()  # narrowest segment first
    p95_ms: int | None = None
    weight: int = 0  # the percent of traffic that adaptive routing has moved to it


@dataclass(frozen=True)
class Metrics:
    measured_at: int | None = None
    routes: tuple[RouteMetrics, ...] = ()
    weights_version: int = 0
    weights_from: str = ""  # the account that the weights were moved from

    def of(self, account: str) -> RouteMetrics | None:
        return next((each for each in self.routes if each.account == account), None)

    def with_rates(self, rated: Iterable[RouteMetrics]) -> "Metrics":
        """The same health, with the rates and latencies of `rated`."""
        routes = {each.account: each for each in self.routes}
        for each in rated:
            own = routes.get(each.account) or RouteMetrics(each.account)
            routes[each.account] = replace(own, rates=each.rates, p95_ms=each.p95_ms)
        return replace(self, routes=tuple(routes.values()))

    def is_stale(self, at: int) -> bool:
        return self.measured_at is None or at - self.measured_at > STALE_AFTER_SECONDS
