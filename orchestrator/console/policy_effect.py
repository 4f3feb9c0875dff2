"""Did the last change to the platform's policy change success?"""

from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from foundation.admin_parts import list_url
from payments.models import Rollup, Span
from payments.models.rollup import EVERYONE
from payments.reports.rollups.reading import LENGTHS, Figures, figures_by
from payments.reports.rollups.writing import MINUTES_KEPT
from routing.engine.scoring import MIN_SAMPLES
from routing.intervals import Interval, difference
from routing.models import PolicyEvent
from routing.wording.figures import percent, points, with_interval

LONGEST = timedelta(hours=6)  # on each side of the change


def last_policy_change(environment: str) -> dict[str, Any] | None:
    changes = PolicyEvent.objects.filter(
        policy__environment=environment,
        policy__merchant=None,
        action__in=["activated", "rolled_back"],
    )
    # A rollout that was stopped never came into force.
    event = changes.filter(policy__starts_at__isnull=False).select_related("policy").last()
    if event is None:
        return None
    at, now = event.created_at.replace(second=0, microsecond=0), timezone.now()
    span = Span.MINUTE if now - at < MINUTES_KEPT - LONGEST else Span.HOUR
    at = at if span is Span.MINUTE else at.replace(minute=0)
    resumes = at + LENGTHS[span]  # the span of the change itself is of both policies
    sides = [
        _side(environment, span, *ends)
        for ends in ((at - LONGEST, at), (resumes, resumes + LONGEST))
    ]
    (before, _), (after, _) = sides
    change = _change(before, after)
    return {
        "event": event,
        "sides": [
            (percent(each.paid / count) if (count := each.settled_payments) else "-", count, url)
            for each, url in sides
        ],
        "change": change and with_interval(change, points),
        "verdict": change
        and ("better" if change.low > 0 else "worse" if change.high < 0 else "same"),
    }


def _side(environment: str, span: Span, since: datetime, until: datetime) -> tuple[Figures, str]:
    rows = Rollup.objects.filter(
        merchant_id=EVERYONE, environment=environment, span=span, start__gte=since, start__lt=until
    )
    url = list_url(
        "payments_attempt",
        decision__environment__exact=environment,
        decision__created_at__gte=since.isoformat(),
        decision__created_at__lt=until.isoformat(),
    )
    return sum(figures_by(rows, "span").values(), Figures()), url


def _change(before: Figures, after: Figures) -> Interval | None:
    if min(before.settled_payments, after.settled_payments) < MIN_SAMPLES:
        return None
    return difference(*((each.paid, each.settled_payments) for each in (before, after)))
