"""One router's day on a simulated clock. With one seed, every router meets the same payers."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean, pstdev
from typing import NamedTuple, Protocol

from benchmarks.market.scenarios import DAY, HOUR, Behaviour, Scenario

WARM_UP_PAYMENTS = 1000  # before the day, and not counted
# A payer who has waited through a refusal is likelier to have left.
FALLBACK_PATIENCE = 0.85
TIMEOUT_SECONDS, PROMPT_SECONDS = 20, 180


@dataclass(slots=True)
class Attempt:
    route: int
    started_at: float
    is_first: bool
    # Routers may read these only once `has_ended`.
    is_paid: bool = False
    is_fault: bool = False
    has_ended: bool = False


class Router(Protocol):
    def choose(self, payment: int, at: float, tried: tuple[int, ...]) -> int: ...
    def started(self, attempt: Attempt) -> None: ...
    def ended(self, attempt: Attempt, at: float) -> None: ...


class Payer(NamedTuple):
    at: float
    luck: tuple[float, float, float]  # with the provider, for each attempt
    will: float
    seconds: float  # to answer the prompt
    ignores_prompt: bool  # if unwilling, in place of declining


class Result(NamedTuple):
    success: float
    # The standard deviation of the first provider's share of each 10 minutes, after noon.
    swing: float


def payers(per_hour: int, seed: int) -> list[Payer]:
    draws = random.Random(seed)

    def arrivals() -> Iterator[float]:
        at = -WARM_UP_PAYMENTS * HOUR / per_hour
        while (at := at + draws.expovariate(per_hour / HOUR)) < DAY:
            yield at

    return [
        Payer(
            at,
            luck=(draws.random(), draws.random(), draws.random()),
            will=draws.random(),
            seconds=draws.lognormvariate(math.log(40), 0.8),
            ignores_prompt=draws.random() < 0.5,
        )
        for at in arrivals()
    ]


def run(router: Router, scenario: Scenario, traffic: list[Payer], per_hour: int) -> Result:
    endings: list[tuple[float, int, Attempt]] = []
    load, load_memory = 1.0, max(per_hour / 30, 10)  # two minutes' payments, or the last ten
    paid, went_first = [], defaultdict(list)
    for number, payer in enumerate(traffic):
        while endings and endings[0][0] <= payer.at:
            at, _, attempt = heapq.heappop(endings)
            attempt.has_ended = True
            router.ended(attempt, at)
        behaviours, tried = scenario(payer.at, load), tuple[int, ...]()
        for luck in payer.luck:
            attempt = Attempt(router.choose(number, payer.at, tried), payer.at, not tried)
            router.started(attempt)
            tried += (attempt.route,)
            seconds = _settle(attempt, behaviours[attempt.route], payer, luck)
            if seconds:
                heapq.heappush(endings, (payer.at + seconds, number, attempt))
                break
            attempt.has_ended = True
            router.ended(attempt, payer.at)
        load += ((0 in tried) - load) / load_memory
        if payer.at >= 0:
            paid.append(attempt.is_paid)
        if payer.at >= DAY / 2:
            went_first[payer.at // 600].append(tried[0] == 0)
    return Result(fmean(paid), pstdev(map(fmean, went_first.values())))


def _settle(attempt: Attempt, behaviour: Behaviour, payer: Payer, luck: float) -> float:
    """Write how it ends, and return in how many seconds: 0 for a refusal."""
    faults = behaviour.refused + behaviour.timed_out
    if luck < faults:
        attempt.is_fault = True
        return 0 if luck < behaviour.refused else TIMEOUT_SECONDS
    patience = 1 if attempt.is_first else FALLBACK_PATIENCE
    attempt.is_paid = payer.will < patience * behaviour.paid / (1 - faults)
    return PROMPT_SECONDS if payer.ignores_prompt and not attempt.is_paid else payer.seconds
