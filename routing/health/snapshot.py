"""Each process's copy of the routes' health."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime

from django.db.models import Q

from routing.engine import Metrics, RouteMetrics
from routing.engine.evidence import Document, dump
from routing.engine.metrics import Rate
from routing.engine.scoring import MIN_SAMPLES
from routing.health.observe import scopes_of
from routing.models import Revision, RouteHealth, TrafficWeights
from routing.models.health import SHARED


class Health:
    """Read once; nothing on it runs a query."""

    def __init__(self, revision: str | None) -> None:
        self.revision = revision
        stamp = Revision.objects.filter(pk=Revision.HEALTH).values_list("measured_at", flat=True)
        measured_at = stamp.first()
        self._measured_at = int(measured_at.timestamp()) if measured_at else None
        telling = Q(merchant_id=SHARED) | Q(probe_at__isnull=False) | Q(is_degraded=True)
        rows = RouteHealth.objects.filter(
            telling | Q(finished__gte=MIN_SAMPLES), operation="collect"
        )
        self._rows = {(r.environment, r.method, r.account, r.merchant_id): r for r in rows}
        self._wide: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
        for row in rows:
            if row.merchant_id == SHARED:
                for _, segment in _wide_segments(row.environment, row.method, row.account):
                    self._wide[segment].update(samples=row.finished, successes=row.successes)
        weighted = TrafficWeights.objects.filter(version__gt=0).order_by()
        columns = weighted.values_list(
            "merchant", "environment", "method", "version", "home", "weights"
        )
        self._weights = {row[:3]: row[3:] for row in columns}
        self._built: dict[tuple[object, ...], tuple[Metrics, Document]] = {}

    def is_stale(self, now: datetime) -> bool:
        return Metrics(self._measured_at).is_stale(int(now.timestamp()))

    def metrics(
        self,
        merchant_id: str,
        environment: str,
        method: str,
        accounts: tuple[str, ...],
        strategy: str,
    ) -> tuple[Metrics, Document]:
        """As the engine reads them and as evidence, with no more than the `strategy` needs."""
        key = merchant_id, environment, method, accounts, strategy
        if key not in self._built:
            learned = self._weights.get(key[:3]) if strategy == "adaptive" else None
            version, home, weights = learned or (0, "", {})
            routes = (
                replace(self._route(*key[:3], a, strategy == "score"), weight=weights.get(a, 0))
                for a in accounts
            )
            known = tuple(each for each in routes if each != RouteMetrics(each.account))
            metrics = Metrics(self._measured_at, known, version, home)
            self._built[key] = metrics, dump(metrics)
        return self._built[key]

    def _route(
        self, merchant_id: str, environment: str, method: str, account: str, rated: bool
    ) -> RouteMetrics:
        scopes = scopes_of(merchant_id, environment)
        rows = [row for s in scopes if (row := self._rows.get((environment, method, account, s)))]
        rates = [
            Rate("merchant_route" if row.merchant_id else "route", row.finished, row.successes)
            for row in rows
        ]
        for name, segment in _wide_segments(environment, method, account):
            if counts := self._wide.get(segment):
                rates.append(Rate(name, counts["samples"], counts["successes"]))
        delays = (row.p95_ms for row in rows if row.attempts >= MIN_SAMPLES)
        return RouteMetrics(
            account,
            is_degraded=any(row.is_degraded for row in rows),
            probe_at=max((int(r.probe_at.timestamp()) for r in rows if r.probe_at), default=None),
            share=min((row.share for row in rows), default=100),
            rates=tuple(rate for rate in rates if rated and rate.samples),
            p95_ms=next(delays, None) if rated else None,
        )


def _wide_segments(
    environment: str, method: str, account: str
) -> list[tuple[str, tuple[str, ...]]]:
    provider, country = account.partition("/")[0], method.rpartition("_")[2]
    return [
        ("provider_country", (environment, provider, country)),
        ("provider", (environment, provider)),
    ]
