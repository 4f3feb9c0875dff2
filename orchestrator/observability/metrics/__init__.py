"""Read from the database at each scrape: every process gives the same, and payments pay nothing."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.registry import Collector

from orchestrator.observability.metrics import control, traffic, work


class DatabaseCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from traffic.collect()
        yield from control.collect()
        yield from work.collect()
