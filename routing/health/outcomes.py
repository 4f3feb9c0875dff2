"""When an attempt's outcome may be counted."""

from datetime import datetime, timedelta

from django.conf import settings


def settled_before(now: datetime) -> datetime:
    """Count every attempt older than this and none younger, an open one as unpaid.

    Counting each as it ends would favour whichever of success and failure is reported sooner, and
    a provider that never reports would look perfect.
    """
    return now - timedelta(seconds=settings.OUTCOME_WAIT_SECONDS)
