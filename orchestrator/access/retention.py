"""Removing staff's expired sessions and old failed logins."""

from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from foundation.db.batches import ids_in_order, in_batches
from orchestrator.access.models import FailedLogin


def remove_old_logins() -> None:
    if not settings.KEEP_LOGINS_DAYS:
        return
    now, kept_for = timezone.now(), timedelta(days=settings.KEEP_LOGINS_DAYS)
    sessions = Session.objects.filter(expire_date__lt=now - kept_for)
    in_batches(ids_in_order(sessions, "expire_date"), sessions)
    # Removing one that still counts would lift its lock.
    cutoff = now - max(kept_for, settings.AXES_COOLOFF_TIME)
    failures = FailedLogin.objects.filter(attempt_time__lt=cutoff)
    in_batches(ids_in_order(failures, "pk"), failures)
