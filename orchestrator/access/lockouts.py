"""What django-axes has locked, and until when."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from orchestrator.access.models import FailedLogin

Client = tuple[str | None, str | None]  # username and address


def recent_failures() -> QuerySet[FailedLogin]:
    return FailedLogin.objects.filter(attempt_time__gt=timezone.now() - settings.AXES_COOLOFF_TIME)


def lock_ends(usernames: Iterable[str]) -> dict[Client, datetime]:
    # Axes keeps a row for each browser, adds them up, and lets each lapse on its own.
    counts: Counter[Client] = Counter()
    ends: dict[Client, datetime] = {}
    for row in recent_failures().filter(username__in=usernames).order_by("-attempt_time"):
        client = row.username, row.ip_address
        counts[client] += row.failures_since_start
        if counts[client] >= settings.AXES_FAILURE_LIMIT:
            ends.setdefault(client, row.attempt_time + settings.AXES_COOLOFF_TIME)
    return ends


def unlock(*, username: str, address: str) -> None:
    FailedLogin.objects.filter(username=username, ip_address=address).delete()
