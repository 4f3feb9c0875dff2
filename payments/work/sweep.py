"""Finds due work in the database, so that no payment depends on a queue message."""

from datetime import timedelta

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from foundation.nudges import nudge
from payments.models import Attempt, AttemptStatus, Callback, Delivery, Refund
from payments.models.work import Work
from payments.work.task_names import (
    ADVANCE_ATTEMPT,
    ADVANCE_REFUND,
    DELIVER_WEBHOOK,
    PROCESS_CALLBACK,
)

BATCH = 500
# A backlog must not gain a copy of each message every second.
NUDGE_AGAIN_AFTER = timedelta(seconds=10)


def sweep() -> None:
    now = timezone.now()
    due = Q(due_at__lte=now) & (Q(nudged_at=None) | Q(nudged_at__lte=now - NUDGE_AGAIN_AFTER))
    for model, task, which, queue in _work():
        rows = model._default_manager.filter(due, which)
        for row_id in rows.order_by("due_at").values_list("pk", flat=True)[:BATCH]:
            # Row by row, so that it never holds two locks and two sweeps share the work.
            if rows.filter(pk=row_id).update(nudged_at=now):
                nudge(task, row_id, queue)


def _work() -> list[tuple[type[Work], str, Q, str | None]]:
    """Status reads have their own batch and queue, so a backlog of them delays no payer."""
    sends = Q(status=AttemptStatus.CREATED) | Q(otp_is_waiting=True) | Q(capture_is_waiting=True)
    return [
        (Attempt, ADVANCE_ATTEMPT, sends, None),
        (Callback, PROCESS_CALLBACK, Q(), None),
        (Attempt, ADVANCE_ATTEMPT, ~sends, settings.POLL_QUEUE),
        (Refund, ADVANCE_REFUND, Q(), settings.POLL_QUEUE),
        (Delivery, DELIVER_WEBHOOK, Q(), None),
    ]
