"""What a route's success rate is now, as a probability for each of 50 possible rates.

Outcomes sharpen it by Bayes' rule. Time blurs it again, because a rate drifts, and can also jump:
mostly back to what is usual for the route, and sometimes to anything at all. So one model serves
20 payments an hour and 2,000, with no window to choose. `benchmarks.routing` chose the constants.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from operator import mul

from routing.intervals import Interval

RATES = [(step + 0.5) / 50 for step in range(50)]
_LOGS = [(math.log(rate), math.log(1 - rate)) for rate in RATES]

SECONDS_BETWEEN_JUMPS = 3 * 3600
SURPRISE = 0.15  # the share of jumps that lead anywhere, not to the usual rate
SECONDS_TO_DRIFT = 1800  # to each neighbouring rate
USUAL_FADES_IN_SECONDS = 3 * 86400
USUAL_SAMPLES = 100  # what is usual is never surer than this many outcomes
BORROWED_SAMPLES = 150  # and starts from the method's rate, with this weight


@dataclass(frozen=True)
class Belief:
    chances: tuple[float, ...] = ()  # of each of RATES
    at: int = 0  # Unix time
    # Fading counts of first attempts.
    samples: float = 0
    paid: float = 0

    @property
    def rate(self) -> float:
        return sum(map(mul, self.chances, RATES))

    def interval(self) -> Interval:
        """It holds the rate with a probability of 95%."""
        return Interval(self.rate, self._quantile(0.025), self._quantile(0.975))

    def chance_of_beating(self, other: "Belief") -> float:
        below = accumulate(other.chances)
        pairs = zip(self.chances, other.chances, below, strict=True)
        return sum(own * (total - tied / 2) for own, tied, total in pairs)

    def after(self, at: int, samples: int, paid: int, *, typical: float) -> "Belief":
        """Once time has passed and these outcomes are in. `typical` is the method's usual rate."""
        elapsed, prior = max(at - self.at, 0), self._prior(typical)
        kept = math.exp(-elapsed / SECONDS_BETWEEN_JUMPS)
        pairs = zip(_drifted(self.chances, elapsed) if self.chances else prior, prior, strict=True)
        chances = [kept * old + (1 - kept) * new for old, new in pairs]
        if samples:
            chances = _normalised(list(map(mul, chances, _likelihoods(samples, paid))))
        fade = math.exp(-elapsed / USUAL_FADES_IN_SECONDS)
        return Belief(tuple(chances), at, self.samples * fade + samples, self.paid * fade + paid)

    def _prior(self, typical: float) -> list[float]:
        samples = self.samples + BORROWED_SAMPLES
        usual = (self.paid + typical * BORROWED_SAMPLES) / samples
        return _around(round(usual * 200) / 200)

    def _quantile(self, share: float) -> float:
        totals = list(accumulate(self.chances))
        step = bisect_left(totals, share)
        return (step + 1 - (totals[step] - share) / self.chances[step]) / len(RATES)


def _drifted(chances: Sequence[float], seconds: int) -> Sequence[float]:
    flow = min(seconds, 86400) / SECONDS_TO_DRIFT
    steps = math.ceil(3 * flow)  # small enough to leave no chance negative
    for _ in range(steps):
        rows = zip([chances[0], *chances], chances, [*chances[1:], chances[-1]], strict=False)
        chances = [own + flow / steps * (below + above - 2 * own) for below, own, above in rows]
    return chances


@cache
def _around(usual: float) -> list[float]:
    shape = _normalised(_likelihoods(USUAL_SAMPLES, USUAL_SAMPLES * usual))
    return [(1 - SURPRISE) * each + SURPRISE / len(RATES) for each in shape]


def _likelihoods(samples: float, paid: float) -> list[float]:
    logs = [paid * hit + (samples - paid) * miss for hit, miss in _LOGS]
    highest = max(logs)
    # Never exactly zero, or no rate might be left that explains the outcomes.
    return [math.exp(max(each - highest, -200)) for each in logs]


def _normalised(values: list[float]) -> list[float]:
    total = sum(values)
    return [each / total for each in values]
