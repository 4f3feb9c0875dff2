"""When an attempt or a refund is next looked at."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from merchants.nudges import nudge
from payments.models import Attempt, AttemptStatus, Refund
from payments.models.transfer import Transfer
from payments.task_names import ADVANCE_ATTEMPT, ADVANCE_REFUND
from providers.outcomes import Failure, FailureKind
from providers.registry import adapters

FIRST_POLL_AFTER = timedelta(seconds=1)
MIN_POLL_INTERVAL = timedelta(seconds=2)
MAX_POLL_INTERVAL = timedelta(hours=1)


def expiry() -> timedelta:
    return timedelta(seconds=settings.PAYMENT_EXPIRY_SECONDS)


def wake(transfer: Transfer) -> None:
    """Make it due now. The caller holds its payment's lock, and saves it."""
    transfer.due_at = timezone.now()
    nudge(ADVANCE_REFUND if isinstance(transfer, Refund) else ADVANCE_ATTEMPT, transfer.pk)


def close_when_possible(
    attempt: Attempt, failure: Failure, kind: FailureKind = FailureKind.DECLINED
) -> None:
    """Stop offering it, and cancel it if the provider can. Until then it is still open."""
    if not attempt.close_as:
        attempt.close_as, attempt.close_kind, attempt.action = failure, kind, None
        wake(attempt)


def watch(failed: Transfer) -> None:
    """Keep reading its status for a while, in case money moves after all."""
    failed.watch_until = timezone.now() + expiry()


def next_watch(failed: Transfer) -> datetime | None:
    now = timezone.now()
    if failed.watch_until is None or failed.watch_until <= now:
        return None
    return min(now + expiry() / 5, failed.watch_until)


def next_due(attempt: Attempt, *, just_sent: bool = False) -> datetime | None:
    now = timezone.now()
    if attempt.status == AttemptStatus.SUCCEEDED:
        return None
    if attempt.status == AttemptStatus.FAILED:
        return next_watch(attempt)
    if attempt.status == AttemptStatus.CREATED:
        return attempt.action_expires_at or now
    if attempt.otp_is_waiting or attempt.resend_is_waiting or attempt.capture_is_waiting:
        return now
    since = attempt.capture_sent_at or attempt.sent_at or attempt.created_at
    due = next_poll(since, just_sent=just_sent)
    # A link or prompt is dealt with as it expires, not at the next poll.
    expires = attempt.action_expires_at
    return min(due, expires) if expires and expires > now else due


def next_poll(since: datetime, *, just_sent: bool) -> datetime:
    now = timezone.now()
    if just_sent:
        return now + FIRST_POLL_AFTER
    # Backing off by age needs no counter: 12 s apart after a minute, 3 minutes after 15.
    return now + max(min((now - since) / 5, MAX_POLL_INTERVAL), MIN_POLL_INTERVAL)


def earliest_read(attempt: Attempt) -> datetime:
    """However often it is woken, an attempt keeps to its provider's limit on status reads."""
    if attempt.read_at is None:
        return attempt.created_at
    return attempt.read_at + adapters()[attempt.provider_id].min_read_gap
