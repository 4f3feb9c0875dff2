"""After a send with no clear answer: when to send it again, and when "not found" is proof."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from payments.models import Attempt, AttemptStatus, Refund, RefundStatus
from payments.models.transfer import Transfer
from providers.outcomes import Failed, Failure, FailureKind, NotFound

MAX_SENDS = 3
# The first resend goes at once. The second outlasts a short outage.
SECOND_RESEND_AFTER = timedelta(seconds=30)
# A request that timed out may be taken in only as we hang up.
AFTER_A_TIMEOUT = timedelta(seconds=30)
ABSENT = Failed(
    FailureKind.REFUSED,
    Failure.PROVIDER_UNAVAILABLE,
    detail="The provider still has no record of it",
)


def absence_is_credible(sent: Attempt | Refund) -> bool:
    """Not if the provider once had it, nor if we may be asking another account."""
    return (
        sent.status in (AttemptStatus.UNKNOWN, RefundStatus.UNKNOWN)
        and not sent.is_known_to_provider
        and sent.credential.unchanged_since(sent.created_at)
    )


def proof_wait(final_after: timedelta) -> timedelta:
    """From the last send until "not found" is believed."""
    return max(final_after, _timeout() + AFTER_A_TIMEOUT)


def longest_proof(final_after: timedelta) -> timedelta:
    """From the first send, when each of the three times out."""
    return _timeout() + max(_timeout(), SECOND_RESEND_AFTER) + proof_wait(final_after)


def is_proven(sent: Transfer, answer: NotFound, asked_at: datetime) -> bool:
    proof_at = _proof_at(sent, answer)
    return proof_at is not None and asked_at >= proof_at


def resend_is_due(sent: Transfer) -> bool:
    return sent.sends < MAX_SENDS and _resend_at(sent) <= timezone.now()


def next_read(sent: Transfer, answer: NotFound, otherwise: datetime) -> datetime:
    """A resend and the proof each come on time, however far apart the polls are."""
    moments = [_resend_at(sent) if sent.sends < MAX_SENDS else None, _proof_at(sent, answer)]
    return min([otherwise, *(each for each in moments if each and each > timezone.now())])


def _resend_at(sent: Transfer) -> datetime:
    last = sent.sent_at or sent.created_at
    return last if sent.sends == 1 else last + SECOND_RESEND_AFTER


def _proof_at(sent: Transfer, answer: NotFound) -> datetime | None:
    if sent.sent_at is None or answer.final_after is None:
        return None
    return sent.sent_at + proof_wait(answer.final_after)


def _timeout() -> timedelta:
    return timedelta(seconds=settings.PROVIDER_TIMEOUT_SECONDS)
