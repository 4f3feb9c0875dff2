"""Keeps the rollups up to date, off the payments' own path.

The timeline says which payments have changed. The minutes that they were decided in are counted
afresh, so a late answer corrects its own minute, and counting twice does no harm.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, TruncMinute
from django.utils import timezone

from foundation.db.batches import in_pages
from payments.models import AttemptStatus, Rollup, Span, TimelineEntry
from payments.models.rollup import BREAKDOWNS, COUNTS, EVERYONE, KEYS
from routing.engine import Outcome, account_name
from routing.models import Revision, RouteDecision
from routing.models.health import Fault

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
MINUTES_KEPT = timedelta(days=2)
# An entry can commit after one with a higher id, so the newest are read again the next time.
OVERLAP = timedelta(seconds=15)
BATCH = 50_000
Totals = dict[tuple[Any, ...], dict[str, Any]]  # by start, then KEYS

_PAID = Q(attempt__status__in=[AttemptStatus.SUCCEEDED, AttemptStatus.AUTHORIZED])
_FEE = Coalesce("attempt__fee", "attempt__estimated_fee")
_PRICED = _PAID & (Q(attempt__fee__isnull=False) | Q(attempt__estimated_fee__isnull=False))
MEASURES = {
    "no_route": Count("pk", filter=Q(outcome=Outcome.NO_ROUTE.value, is_fallback=False)),
    "blocked": Count("pk", filter=Q(outcome=Outcome.BLOCKED.value)),
    "held": Count("pk", filter=Q(outcome=Outcome.HELD.value)),
    "attempts": Count("attempt"),
    "fallbacks": Count("attempt", filter=Q(is_fallback=True)),
    "retries": Count("attempt", filter=Q(is_fallback=False, attempt__round__gt=1)),
    "paid": Count("pk", filter=_PAID),
    "failed": Count("pk", filter=Q(attempt__status=AttemptStatus.FAILED)),
    "unknown": Count("pk", filter=Q(attempt__status=AttemptStatus.UNKNOWN)),
    "timeouts": Count("pk", filter=Q(sample__fault=Fault.TIMEOUT)),
    "amount": Sum("attempt__payment__amount", filter=_PAID),
    "priced_amount": Sum("attempt__payment__amount", filter=_PRICED),
    "fees": Sum(_FEE, filter=_PAID),
    "fee_variance": Sum(F("attempt__fee") - F("attempt__estimated_fee"), filter=_PAID),
}


def roll_up() -> None:
    now, (cursor, _) = timezone.now(), Revision.objects.get_or_create(pk=Revision.ROLLUPS)
    seen = int(cursor.token or 0)
    unread = TimelineEntry.objects.filter(pk__gt=seen).order_by("pk")
    last = unread.values_list("pk", flat=True)[BATCH : BATCH + 1].first()
    entries = unread.filter(pk__lte=last) if last else unread
    settled = entries.filter(created_at__lt=now - OVERLAP).aggregate(last=Max("pk"))["last"]
    touched = RouteDecision.objects.filter(payment_id__in=entries.values("payment_id"))
    hours: dict[datetime, set[datetime]] = defaultdict(set)
    merchants: dict[datetime, set[str]] = defaultdict(lambda: {EVERYONE})  # by hour
    days: dict[datetime, set[str]] = defaultdict(set)
    for minute, merchant in touched.values_list(TruncMinute("created_at"), "merchant").distinct():
        hours[minute.replace(minute=0)].add(minute)
        merchants[minute.replace(minute=0)].add(merchant)
    for hour, own in hours.items():
        is_kept = hour > now - MINUTES_KEPT + HOUR
        since, until = (min(own), max(own) + MINUTE) if is_kept else (hour, hour + HOUR)
        with transaction.atomic():
            if not _claim(cursor):
                return
            _replace(_within(Span.MINUTE, since, until), Span.MINUTE, _count(since, until))
            _sum_up(Span.MINUTE, Span.HOUR, hour, hour + HOUR, merchants[hour])
        days[hour.replace(hour=0)] |= merchants[hour]
    with transaction.atomic():
        if not _claim(cursor):
            return
        for day, changed in days.items():
            _sum_up(Span.HOUR, Span.DAY, day, day + DAY, changed)
        Rollup.objects.filter(span=Span.MINUTE, start__lt=now - MINUTES_KEPT).delete()
        Revision.objects.filter(pk=cursor.pk).update(token=settled or seen, measured_at=now)


def _claim(cursor: Revision) -> bool:
    """Take the writers' lock. False if another run has done the work meanwhile."""
    unmoved = Revision.objects.filter(pk=cursor.pk, measured_at=cursor.measured_at)
    return bool(unmoved.update(token=F("token")))


def _count(since: datetime, until: datetime) -> Totals:
    decisions = RouteDecision.objects.filter(created_at__gte=since, created_at__lt=until)
    groups = decisions.values(
        *("environment", "merchant_id", "method", "provider", "account_label", "rejections"),
        start=TruncMinute("created_at"),
        currency=F("context__currency"),
        failure=F("attempt__failure_code"),
    )
    totals: Totals = {}
    for group in groups.annotate(decisions=Count("pk"), **MEASURES):
        group["account"] = account_name(group["provider"], group["account_label"])
        group["failures"] = {group["failure"]: group["failed"]} if group["failure"] else {}
        group["rejections"] = dict.fromkeys(group["rejections"].split(), group["decisions"])
        _add(totals, group["start"], [group, group | {"merchant_id": EVERYONE}])
    return totals


def _sum_up(
    small: Span, large: Span, since: datetime, until: datetime, merchants: set[str]
) -> None:
    parts, sums = (
        _within(s, since, until).filter(merchant_id__in=merchants) for s in (small, large)
    )
    totals: Totals = {}
    rows = parts.values_list("pk", "start", *KEYS, *COUNTS, *BREAKDOWNS, named=True)
    _add(totals, since, (row._asdict() for row in in_pages(rows, "start", size=2000)))
    _replace(sums, large, totals)


def _add(totals: Totals, start: datetime, rows: Iterable[Any]) -> None:
    for row in rows:
        key = start, *(row[name] for name in KEYS)
        if key not in totals:
            totals[key] = dict.fromkeys(COUNTS, 0) | {name: Counter() for name in BREAKDOWNS}
        for name in COUNTS:
            totals[key][name] += int(row[name] or 0)
        for name in BREAKDOWNS:
            totals[key][name].update(row[name])


def _replace(stored: QuerySet[Rollup], span: Span, totals: Totals) -> None:
    """Only the rows that differ are written."""
    outdated = []
    for row in stored.values("pk", "start", *KEYS, *COUNTS, *BREAKDOWNS):
        key = row["start"], *(row[name] for name in KEYS)
        if key in totals and all(row[name] == value for name, value in totals[key].items()):
            del totals[key]
        else:
            outdated.append(row["pk"])
    for first in range(0, len(outdated), 500):
        Rollup.objects.filter(pk__in=outdated[first : first + 500]).delete()
    rows = (
        Rollup(span=span, start=start, **dict(zip(KEYS, key, strict=True)), **counts)
        for (start, *key), counts in totals.items()
    )
    Rollup.objects.bulk_create(rows, batch_size=500)


def _within(span: Span, since: datetime, until: datetime) -> QuerySet[Rollup]:
    return Rollup.objects.filter(span=span, start__gte=since, start__lt=until)
