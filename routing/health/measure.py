"""Turns the last hour's samples into each route's rates."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Count, Q, Sum
from django.utils import timezone

from routing.health import breaker
from routing.health.observe import reassess, scopes_of
from routing.health.outcomes import settled_before
from routing.models import AttemptSample, Revision, RouteHealth
from routing.models.health import KEY_FIELDS, SHARED, WINDOW, Fault


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    latencies: Counter[int] = field(default_factory=Counter)
    # By merchant.
    recent: Counter[str] = field(default_factory=Counter)
    recent_faults: Counter[str] = field(default_factory=Counter)


def measure_health() -> None:
    now = timezone.now()
    tallies = _tally(now)
    names = (*KEY_FIELDS, "merchant_id")
    rows = {tuple(getattr(row, name) for name in names): row for row in RouteHealth.objects.all()}
    for key in tallies.keys() - rows.keys():
        identity: dict[str, Any] = dict(zip(names, key, strict=True))
        rows[key], _ = RouteHealth.objects.get_or_create(**identity)
    for key, row in rows.items():
        rates = _rates(tallies[key], row, now)
        if any(getattr(row, name) != value for name, value in rates.items()):
            RouteHealth.objects.filter(pk=row.pk).update(**rates)
        if row.probe_at and row.probe_at <= now:  # its open probes have aged
            reassess(row.merchant_id, {name: getattr(row, name) for name in KEY_FIELDS})
    Revision.renew(Revision.HEALTH, measured_at=now)


def _tally(now: datetime) -> dict[tuple[str, ...], Tally]:
    totals = {
        "attempts": Count("pk"),
        "recent": Count("pk", filter=Q(started_at__gte=now - breaker.WINDOW)),
        "finished": Count(
            "pk", filter=Q(is_paid__isnull=False) | Q(started_at__lt=settled_before(now))
        ),
        "successes": Count("pk", filter=Q(is_paid=True)),
        "callbacks": Count("callback_ms"),
        "callback_total": Sum("callback_ms", default=0),
    }
    samples = AttemptSample.objects.filter(started_at__gte=now - WINDOW)
    groups = samples.values(*KEY_FIELDS, "merchant_id", "fault", "latency_ms")
    tallies: dict[tuple[str, ...], Tally] = defaultdict(Tally)
    counted: list[Any] = list(groups.annotate(**totals))
    faulted: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for group in counted:
        if group["fault"] not in ("", Fault.ACCOUNT):
            faulted[tuple(group[name] for name in KEY_FIELDS)].add(group["merchant_id"])
    for group in counted:
        key = tuple(group[name] for name in KEY_FIELDS)
        # Faults that only one merchant has met stay out of the shared rates.
        is_alone = group["fault"] and len(faulted[key]) < 2
        scopes = scopes_of(group["merchant_id"], group["environment"], group["fault"])
        for scope in scopes[:1] if is_alone else scopes:
            tally = tallies[*key, scope]
            tally.counts.update({name: int(group[name]) for name in totals})
            if group["latency_ms"] is not None:
                tally.latencies[group["latency_ms"]] += group["attempts"]
            if group["fault"] == Fault.TIMEOUT:
                tally.counts["timeouts"] += group["attempts"]
            tally.recent[group["merchant_id"]] += group["recent"]
            if group["fault"]:
                tally.recent_faults[group["merchant_id"]] += group["recent"]
    return tallies


def _rates(tally: Tally, row: RouteHealth, now: datetime) -> dict[str, Any]:
    counts = tally.counts
    return {
        "is_degraded": _is_degraded(tally, row, now),
        **{name: counts[name] for name in ("attempts", "timeouts", "finished", "successes")},
        "p95_ms": _p95(tally.latencies),
        "callback_ms": counts["callback_total"] // counts["callbacks"]
        if counts["callbacks"]
        else None,
    }


def _is_degraded(tally: Tally, row: RouteHealth, now: datetime) -> bool:
    attempts, faults = tally.recent.total(), tally.recent_faults.total()
    if row.merchant_id == SHARED and faults:
        # It must still look degraded without the merchant that has the most faults.
        [(worst, its_faults)] = tally.recent_faults.most_common(1)
        attempts, faults = attempts - tally.recent[worst], faults - its_faults
    return breaker.is_degraded(attempts, faults, row.recovered_at, now)


def _p95(latencies: Counter[int]) -> int | None:
    seen = 0
    for latency in sorted(latencies):
        seen += latencies[latency]
        if seen >= 0.95 * latencies.total():
            return latency
    return None
