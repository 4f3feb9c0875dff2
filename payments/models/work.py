from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.compiled_sql import HotRow

# Beyond the call's own deadline: time to store its answer, and for machines' clocks to differ.
LEASE_MARGIN = timedelta(seconds=10)


class Work(HotRow):
    """A row that workers act on. The sweep finds it here, whatever became of the queue."""

    due_at = models.DateTimeField(_("due at"), null=True)
    nudged_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


class LeasedWork(Work):
    """One outside call at a time. The number tells a stalled worker that its turn has passed."""

    lease_number = models.PositiveIntegerField(default=0)
    leased_until = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def is_leased(self) -> bool:
        return self.leased_until is not None and self.leased_until > timezone.now()

    @property
    def is_claimable(self) -> bool:
        return self.due_at is not None and self.due_at <= timezone.now() and not self.is_leased

    def take_lease(self, call_seconds: float) -> None:
        """If the worker dies, the row falls due again when the lease ends."""
        self.lease_number += 1
        self.due_at = self.leased_until = (
            timezone.now() + timedelta(seconds=call_seconds) + LEASE_MARGIN
        )
        self.nudged_at = None


def due_index(name: str) -> models.Index:
    return models.Index(fields=["due_at"], name=name, condition=models.Q(due_at__isnull=False))
