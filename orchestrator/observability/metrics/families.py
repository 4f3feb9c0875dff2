"""Metrics from rows. A row is its label values, then a number; rows with equal labels add up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from prometheus_client import Metric

Rows = Iterable[Sequence[Any]]


def gauge(name: str, text: str, labels: Sequence[str], rows: Rows) -> Metric:
    return _filled(Metric(name, text, "gauge"), name, labels, rows)


def counter(name: str, text: str, labels: Sequence[str], rows: Rows) -> Metric:
    """Only for what can never go down: Prometheus takes any drop for a restart from zero."""
    return _filled(Metric(name.removesuffix("_total"), text, "counter"), name, labels, rows)


def _filled(metric: Metric, name: str, labels: Sequence[str], rows: Rows) -> Metric:
    sums: dict[tuple[str, ...], float] = defaultdict(float)
    for *values, number in rows:
        sums[tuple(map(str, values))] += number
    for key, total in sorted(sums.items()):
        metric.add_sample(name, dict(zip(labels, key, strict=True)), total)
    return metric
