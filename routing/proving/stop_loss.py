"""Is the candidate doing harm? Pure, and valid however often it is asked.

If the arms are alike, a payment that goes wrong is the candidate's with a probability equal to the
candidate's share of traffic, whatever the hour, the merchants or the providers' health. The
evidence is how much better a worse candidate would explain where such payments fell. While the
candidate is no worse, it ever reaches N with a probability of at most 1/N (Ville's inequality).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import add
from typing import NamedTuple

from routing.intervals import Interval, mean, proportion

# Two things are watched, so each gets half of a 5% chance of a false alarm.
STOP_AT = 40
# A rollout does not grow while the candidate looks this bad.
WAIT_AT = 3
HARMS = ("unpaid", "timed_out")
TIMES_WORSE = (1.1, 1.25, 1.5, 2, 4)


@dataclass(frozen=True)
class Arm:
    payments: int = 0
    paid: int = 0
    timed_out: int = 0
    # Over the paid ones that have a fee: each fee as a share of its amount.
    priced: int = 0
    fees: float = 0
    fees_squared: float = 0

    def __add__(self, other: "Arm") -> "Arm":
        return Arm(*map(add, vars(self).values(), vars(other).values()))

    @property
    def unpaid(self) -> int:
        return self.payments - self.paid

    @property
    def figures(self) -> dict[str, Interval | None]:
        return {
            "success": proportion(self.paid, self.payments),
            "timeouts": proportion(self.timed_out, self.payments),
            "cost": mean(self.fees, self.fees_squared, self.priced),
        }


class Stage(NamedTuple):
    percent: int
    control: Arm
    candidate: Arm


def evidence_of_harm(stages: Sequence[Stage], steps: int) -> dict[str, float]:
    """Harm can begin at any of the `steps`, as under load, so good early ones must not hide it."""
    return {
        harm: sum(_evidence(stages[start:], harm) for start in range(steps)) / steps
        for harm in HARMS
    }


def looks_worse(stage: Stage) -> bool:
    return any(_evidence([stage], harm) >= WAIT_AT for harm in HARMS)


def _evidence(stages: Sequence[Stage], harm: str) -> float:
    total = 0.0
    for times in TIMES_WORSE:
        log_ratio = 0.0
        for percent, control, candidate in stages:
            own = getattr(candidate, harm)
            both = own + getattr(control, harm)
            log_ratio += own * math.log(times) - both * math.log(1 + percent / 100 * (times - 1))
        total += math.exp(min(log_ratio, 30))
    return total / len(TIMES_WORSE)
