"""The real engine, breaker, degradation rule and adaptive steering, with their default settings.

Memory stands in for the tables that they are kept in, and the clock for the scheduler.
"""

from collections import deque
from datetime import UTC, datetime, timedelta
from itertools import dropwhile, islice, takewhile

from benchmarks.market.day import Attempt
from routing.adaptive.steering import Steering, learn, steer
from routing.engine import Config, Context, Method, Metrics, Policy, Route, RouteMetrics, decide
from routing.health import breaker
from routing.health.breaker import LOOKBACK, Breaker, Sample, assess

ACCOUNTS = ("a", "b", "c")
MIDNIGHT = 1_800_000_000
MEASURE_EVERY, STEER_EVERY, OUTCOME_WAIT = 15, 60, 300
CONFIG = Config(
    Method("PAYIN_ORANGE_CI"),
    tuple(Route(name, "", place, place) for place, name in enumerate(ACCOUNTS, start=1)),
    platform_policy=Policy(strategy="adaptive"),
)


def _moment(at: float) -> datetime:
    return datetime.fromtimestamp(MIDNIGHT + at, UTC)


class RouteHealth:
    def __init__(self) -> None:
        self.attempts: deque[Attempt] = deque()  # of the last hour, newest first
        self.breaker, self.is_degraded = Breaker(), False

    def reassess(self, at: float) -> None:
        if probe_at := self.breaker.probe_at:
            since = probe_at.timestamp() - MIDNIGHT
            telling = takewhile(lambda each: each.started_at >= since, self.attempts)
        else:
            settled = dropwhile(lambda each: not each.has_ended, self.attempts)
            telling = islice(settled, LOOKBACK)  # type: ignore[assignment]
        samples = [
            Sample(
                "", _moment(each.started_at), each.has_ended and each.is_fault, not each.has_ended
            )
            for each in telling
        ]
        self.breaker = assess(self.breaker, samples, _moment(at), shared=False)

    def measure(self, at: float) -> None:
        while self.attempts and self.attempts[-1].started_at < at - 3600:
            self.attempts.pop()
        since = at - breaker.WINDOW / timedelta(seconds=1)
        recent = list(takewhile(lambda each: each.started_at >= since, self.attempts))
        faults = sum(each.has_ended and each.is_fault for each in recent)
        recovered_at, now = self.breaker.recovered_at, _moment(at)
        self.is_degraded = breaker.is_degraded(len(recent), faults, recovered_at, now)
        if self.breaker.probe_at and self.breaker.probe_at <= now:
            self.reassess(at)


class Ours:
    def __init__(self, seed: int) -> None:
        self.seed, self.steering = seed, Steering()
        self.health = [RouteHealth() for _ in ACCOUNTS]
        self.maturing: deque[Attempt] = deque()
        self.measured_at = self.steered_at = -float("inf")
        self.metrics = Metrics()

    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int:
        self._run_scheduler(at)
        context = Context(
            "mer_1",
            "production",
            CONFIG.method.code,
            payment_id=f"txn_{self.seed}_{payment}",
            at=MIDNIGHT + int(at),
            tried=tuple(ACCOUNTS[route] for route in tried),
            previous_outcome="refused" if tried else "",
            previous_failure="provider_unavailable" if tried else "",
        )
        return decide(context, CONFIG, self.metrics).candidates[0].route.priority - 1

    def started(self, attempt: Attempt) -> None:
        self.health[attempt.route].attempts.appendleft(attempt)
        if attempt.is_first:
            self.maturing.append(attempt)

    def ended(self, attempt: Attempt, at: float) -> None:
        self._run_scheduler(at)
        health = self.health[attempt.route]
        if attempt.is_fault or health.breaker.probe_at or health.breaker.consecutive_failures:
            health.reassess(at)
            self._publish()

    def _run_scheduler(self, now: float) -> None:
        if (at := now - now % MEASURE_EVERY) <= self.measured_at:
            return
        self.measured_at = at
        for health in self.health:
            health.measure(at)
        while (
            self.maturing and self.maturing[0].started_at + OUTCOME_WAIT <= now - now % STEER_EVERY
        ):
            ripe_at = self.maturing[0].started_at + OUTCOME_WAIT
            self._steer(ripe_at + -ripe_at % STEER_EVERY)
        self._publish()

    def _steer(self, at: float) -> None:
        outcomes: dict[str, tuple[int, int]] = {}
        while self.maturing and self.maturing[0].started_at <= at - OUTCOME_WAIT + 1e-6:
            attempt = self.maturing.popleft()
            samples, paid = outcomes.get(name := ACCOUNTS[attempt.route], (0, 0))
            outcomes[name] = samples + 1, paid + (attempt.has_ended and attempt.is_paid)
        now, limits = MIDNIGHT + round(at), CONFIG.ranker.adaptation
        learned = learn(self.steering, ACCOUNTS, outcomes, now)
        self.steering, _ = steer(learned, ACCOUNTS, limits, cap=100, at=now)

    def _publish(self) -> None:
        routes = (
            RouteMetrics(
                name,
                is_degraded=health.is_degraded,
                probe_at=int(probe.timestamp()) if (probe := health.breaker.probe_at) else None,
                share=health.breaker.share,
                weight=self.steering.weights.get(name, 0),
            )
            for name, health in zip(ACCOUNTS, self.health, strict=True)
        )
        self.metrics = Metrics(
            MIDNIGHT + int(self.measured_at), tuple(routes), weights_from=ACCOUNTS[0]
        )
