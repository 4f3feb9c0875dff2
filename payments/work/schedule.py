"""When an attempt or a refund is next looked at."""

import random
from datetime import datetime, timedelta

from django.utils import timezone

from foundation.nudges import nudge
from payments.models import Attempt, AttemptStatus, Refund
from payments.models.transfer import Transfer
from payments.work.abandonment import ends_at, expiry
from payments.work.task_names import ADVANCE_ATTEMPT, ADVANCE_REFUND
from providers.outcomes import Failure, FailureKind, Outcome, is_answer
from providers.registry import adapters

FIRST_POLL_AFTER = timedelta(seconds=1)
MIN_POLL_INTERVAL = timedelta(seconds=2)
MAX_POLL_INTERVAL = timedelta(hours=1)  # for the first day, and then a day
DAY = timedelta(days=1)
# No transfer is read for longer than this, past the time by which it should have settled.
READ_FOR = timedelta(days=7)
LONGEST_HOLD = timedelta(days=30)  # no card scheme keeps one longer


def wake(transfer: Transfer) -> None:
    """Make it due now. The caller holds its payment's lock, and saves it."""
    transfer.due_at = timezone.now()
    nudge(ADVANCE_REFUND if isinstance(transfer, Refund) else ADVANCE_ATTEMPT, transfer.pk)


def owe_read(transfer: Transfer) -> None:
    """News calls for a status read, which is repeated until it is answered."""
    transfer.read_owed_since = timezone.now()
    wake(transfer)


def note_read(transfer: Transfer, outcome: Outcome, asked_at: datetime) -> None:
    """A read that left before the news came does not answer it."""
    if is_answer(outcome) and transfer.read_owed_since and transfer.read_owed_since <= asked_at:
        transfer.read_owed_since = None


def gives_up_owed_read(transfer: Transfer) -> bool:
    since = transfer.read_owed_since
    if since is None or timezone.now() < since + READ_FOR:
        return False
    transfer.read_owed_since = None
    return True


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
    """The next read of one that is no longer polled."""
    now, reads = timezone.now(), []
    if failed.watch_until and failed.watch_until > now:
        reads.append(min(now + expiry() / 5, failed.watch_until))
    if failed.read_owed_since:
        reads.append(next_poll(failed.read_owed_since, just_sent=False))
    return min(reads, default=None)


def next_due(attempt: Attempt, *, just_sent: bool = False) -> datetime | None:
    now = timezone.now()
    if attempt.status == AttemptStatus.CREATED:
        return attempt.action_expires_at or now
    if not attempt.is_open:
        return next_watch(attempt)
    if attempt.otp_is_waiting or attempt.resend_is_waiting or attempt.capture_is_waiting:
        return now
    if now >= polled_until(attempt):
        return next_watch(attempt)
    since = attempt.capture_sent_at or attempt.sent_at or attempt.created_at
    # A link or prompt is dealt with as it expires, not at the next poll.
    moments = (attempt.action_expires_at, ends_at(attempt))
    coming = [moment for moment in moments if moment and moment > now]
    return min([next_poll(since, just_sent=just_sent), *coming])


def polled_until(transfer: Attempt | Refund) -> datetime:
    sent_at = transfer.sent_at or transfer.created_at
    if isinstance(transfer, Refund):
        return sent_at + adapters()[transfer.attempt.provider_id].refund_settles_within + READ_FOR
    if transfer.capture_sent_at:
        return transfer.capture_sent_at + READ_FOR
    if transfer.status == AttemptStatus.AUTHORIZED:
        return sent_at + LONGEST_HOLD + READ_FOR
    return ends_at(transfer) + READ_FOR


def next_poll(since: datetime, *, just_sent: bool) -> datetime:
    now = timezone.now()
    if just_sent:
        return now + FIRST_POLL_AFTER
    # Backing off by age needs no counter: 12 s apart after a minute, 3 minutes after 15.
    longest = MAX_POLL_INTERVAL if now - since < DAY else DAY
    return now + max(min((now - since) / 5, longest), MIN_POLL_INTERVAL)


def next_try(since: datetime) -> datetime:
    """For what could not be sent. Scattered, or a burst would come back as one."""
    return next_poll(since, just_sent=False) + random.random() * MIN_POLL_INTERVAL


def earliest_read(attempt: Attempt) -> datetime:
    """However often it is woken, an attempt keeps to its provider's limit on status reads."""
    if attempt.read_at is None:
        return attempt.created_at
    return attempt.read_at + adapters()[attempt.provider_id].min_read_gap
