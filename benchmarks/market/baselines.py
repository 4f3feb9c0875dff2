"""What ours is compared with. The breaker and the window are our implementations of published
methods, not anyone's own code."""

import random
from collections import deque
from collections.abc import Iterable

from benchmarks.market.day import Attempt
from benchmarks.market.scenarios import Scenario

ROUTES = range(3)


def _first(routes: Iterable[int], tried: tuple[int, ...]) -> int:
    return next(route for route in routes if route not in tried)


class Static:
    """Priority order, with fallback after a refusal, as every router here has."""

    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int:
        return _first(ROUTES, tried)

    def started(self, attempt: Attempt) -> None:
        pass

    def ended(self, attempt: Attempt, at: float) -> None:
        pass


class WithBreaker(Static):
    """Three faults in a row take a route out for 30 s. Then one trial closes or reopens it."""

    def __init__(self) -> None:
        self.faults, self.open_until = [0, 0, 0], [-float("inf")] * 3

    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int:
        route = _first(sorted(ROUTES, key=lambda route: at < self.open_until[route]), tried)
        if self.faults[route] >= 3:
            self.open_until[route] = at + 30
        return route

    def ended(self, attempt: Attempt, at: float) -> None:
        route = attempt.route
        self.faults[route] = self.faults[route] + 1 if attempt.is_fault else 0
        self.open_until[route] = at + 30 if self.faults[route] >= 3 else at


class SlidingWindow(Static):
    """The best success over each route's last 125 outcomes; 5% of payments go anywhere."""

    def __init__(self, seed: int) -> None:
        self.draws = random.Random(f"window {seed}")
        self.windows = [deque([True], maxlen=125) for _ in ROUTES]
        self.rates = [1.0] * 3

    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int:
        if not tried and self.draws.random() < 0.05:
            return self.draws.choice(ROUTES)
        return _first(sorted(ROUTES, key=lambda route: -self.rates[route]), tried)

    def ended(self, attempt: Attempt, at: float) -> None:
        window = self.windows[attempt.route]
        window.append(attempt.is_paid)
        self.rates[attempt.route] = sum(window) / len(window)


class Oracle(Static):
    """Knows every provider's true behaviour, and how much load the first can take."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.credit = scenario, 0.0
        self.share, self.planned_at = 1.0, -float("inf")

    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int:
        if at // 60 != self.planned_at:
            self.planned_at = at // 60
            self.share = max((n / 20 for n in range(21)), key=lambda n: self._success(at, n))
        behaviours = self.scenario(at, self.share)
        order = sorted(ROUTES, key=lambda route: -behaviours[route].paid)
        if tried:
            return _first(order, tried)
        self.credit += self.share
        if self.credit < 1:
            return _first(order, (0,))
        self.credit -= 1
        return 0

    def _success(self, at: float, share: float) -> float:
        first, *others = self.scenario(at, share)
        return share * first.paid + (1 - share) * max(each.paid for each in others)
