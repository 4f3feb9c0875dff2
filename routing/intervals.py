"""Figures with their 95% intervals."""

import math
from typing import NamedTuple

Z = 1.96


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def proportion(hits: float, samples: float) -> Interval | None:
    """Wilson's interval, which holds for small samples and for rates near 0 or 1."""
    if not samples:
        return None
    rate, padded = hits / samples, samples + Z**2
    middle = (hits + Z**2 / 2) / padded
    margin = Z * math.sqrt(max(samples * rate * (1 - rate), 0) + Z**2 / 4) / padded
    return Interval(rate, max(middle - margin, 0), min(middle + margin, 1))


def mean(total: float, squares: float, samples: int) -> Interval | None:
    if samples < 2:
        return None
    variance = max(squares - total**2 / samples, 0) / (samples - 1)
    value, margin = total / samples, Z * math.sqrt(variance / samples)
    return Interval(value, value - margin, value + margin)


def difference(before: tuple[int, int], after: tuple[int, int]) -> Interval:
    """Between two proportions, each given as hits and samples (Agresti and Caffo's interval)."""
    padded = [((hits + 1) / (samples + 2), samples + 2) for hits, samples in (before, after)]
    middle = padded[1][0] - padded[0][0]
    margin = Z * math.sqrt(sum(rate * (1 - rate) / samples for rate, samples in padded))
    return Interval(after[0] / after[1] - before[0] / before[1], middle - margin, middle + margin)
