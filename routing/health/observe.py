"""Takes in how an attempt went, and moves its route's breakers at once.

Each merchant has a breaker of its own. In production there is also a shared one, which listens
only to faults that two merchants have seen: one merchant's trouble stays its own.
"""

from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from foundation.db.compiled_sql import Lookup, insert
from merchants.models import Environment
from routing.health.breaker import LOOKBACK, Breaker, Sample, assess
from routing.models import AttemptSample, Revision, RouteHealth
from routing.models.health import KEY_FIELDS, SHARED, WINDOW, Fault

_troubled = Lookup(
    lambda *values: RouteHealth.objects.order_by().filter(
        Q(probe_at__isnull=False) | Q(consecutive_failures__gt=0),
        merchant_id__in=values[-2:],
        **dict(zip(KEY_FIELDS, values, strict=False)),
    )
)


def observe(sample: AttemptSample, **learned: Any) -> None:
    """Add what was `learned` to the sample of that decision."""
    for name, value in learned.items():
        setattr(sample, name, value)
    updates = ", ".join(f"{name} = EXCLUDED.{name}" for name in learned)
    insert(sample, f"ON CONFLICT (decision_id) DO UPDATE SET {updates}")
    key = {name: getattr(sample, name) for name in KEY_FIELDS}
    scopes = scopes_of(sample.merchant_id, sample.environment, sample.fault)
    if not sample.fault:
        troubled = _troubled.all(*key.values(), scopes[0], scopes[-1])
        scopes = [row.merchant_id for row in troubled]
    for scope in scopes:
        reassess(scope, key)


def scopes_of(merchant_id: str, environment: str, fault: str = "") -> list[str]:
    is_shared = environment == Environment.PRODUCTION and fault != Fault.ACCOUNT
    return [merchant_id, SHARED] if is_shared else [merchant_id]


@transaction.atomic
def reassess(scope: str, key: dict[str, Any]) -> None:
    row, _ = RouteHealth.objects.select_for_update().get_or_create(merchant_id=scope, **key)
    rows = AttemptSample.objects.filter(started_at__gte=timezone.now() - WINDOW, **key)
    rows = rows.order_by("-started_at")
    rows = rows.exclude(fault=Fault.ACCOUNT) if scope == SHARED else rows.filter(merchant_id=scope)
    samples = [
        Sample(each.merchant_id, each.started_at, bool(each.fault), each.is_paid is None)
        for each in _telling(rows, row.probe_at)
    ]
    before = Breaker(**{each.name: getattr(row, each.name) for each in fields(Breaker)})
    after = assess(before, samples, timezone.now(), shared=scope == SHARED)
    if after != before:
        RouteHealth.objects.filter(pk=row.pk).update(**asdict(after))
    if (after.probe_at, after.share) != (before.probe_at, before.share):
        Revision.renew(Revision.HEALTH)


def _telling(rows: QuerySet[AttemptSample], probe_at: datetime | None) -> list[AttemptSample]:
    """On a busy route the newest samples are all still open, so look past them."""
    if probe_at:
        probes = rows.filter(started_at__gte=probe_at)
        return [*probes.exclude(fault="")[:LOOKBACK], *probes.filter(fault="").reverse()[:LOOKBACK]]
    newest = rows.exclude(fault="", is_paid=None).first()
    return list(rows.filter(started_at__lte=newest.started_at)[:LOOKBACK]) if newest else []


@transaction.atomic
def reset_breakers(rows: QuerySet[RouteHealth]) -> int:
    """Give these routes their traffic back now, for an operator who knows the outage is over."""
    fresh = asdict(Breaker(recovered_at=timezone.now()))
    count = RouteHealth.objects.filter(pk__in=list(rows.values_list("pk", flat=True))).update(
        is_degraded=False, **fresh
    )
    Revision.renew(Revision.HEALTH)
    return count
