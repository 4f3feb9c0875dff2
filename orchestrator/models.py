from datetime import timedelta

from django.db import models
from django.utils import timezone

SILENT_AFTER = timedelta(seconds=30)


class Heartbeat(models.Model):
    """The last time that a message went from the scheduler through this queue to a worker."""

    queue = models.CharField(primary_key=True, max_length=200)
    seen_at = models.DateTimeField()
    lag_seconds = models.FloatField()  # how long it waited in the queue

    def __str__(self) -> str:
        return self.queue

    @property
    def is_alive(self) -> bool:
        return timezone.now() - self.seen_at < SILENT_AFTER
