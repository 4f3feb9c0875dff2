"""Proof that the scheduler, the broker and a worker for each queue are all at work."""

from django.conf import settings
from django.utils import timezone

from orchestrator.models import Heartbeat


def record_heartbeat(queue: str, sent_at: float) -> None:
    now = timezone.now()
    Heartbeat.objects.bulk_create(
        [Heartbeat(queue=queue, seen_at=now, lag_seconds=max(now.timestamp() - sent_at, 0))],
        update_conflicts=True,
        unique_fields=["queue"],
        update_fields=["seen_at", "lag_seconds"],
    )


def heartbeats() -> dict[str, Heartbeat | None]:
    """For each queue. None if no worker has ever answered on it."""
    known = Heartbeat.objects.in_bulk()
    return {queue: known.get(queue) for queue in settings.CELERY_TASK_QUEUES}
