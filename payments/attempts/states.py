"""An attempt's states, the moves between them, and the call that each leads to."""

from datetime import datetime

from django.utils import timezone

from payments.models import Attempt, AttemptStatus
from payments.work import schedule
from payments.work.absence import MAX_SENDS, absence_is_credible
from payments.work.calls import READS, Step
from payments.work.timeline import record
from providers.registry import adapters

CREATED, SENDING = AttemptStatus.CREATED, AttemptStatus.SENDING
PENDING, UNKNOWN = AttemptStatus.PENDING, AttemptStatus.UNKNOWN
AUTHORIZED = AttemptStatus.AUTHORIZED
SUCCEEDED, FAILED = AttemptStatus.SUCCEEDED, AttemptStatus.FAILED

# Money is recorded from any state, and never taken back. Only a send that is known to have asked
# for nothing leads back to CREATED, which is the one state that sends afresh.
MOVES: dict[str, set[AttemptStatus]] = {
    CREATED: {SENDING, UNKNOWN, SUCCEEDED, FAILED},
    SENDING: {CREATED, PENDING, UNKNOWN, SUCCEEDED, FAILED},
    PENDING: {UNKNOWN, AUTHORIZED, SUCCEEDED, FAILED},
    UNKNOWN: {PENDING, SUCCEEDED, FAILED},
    AUTHORIZED: {UNKNOWN, SUCCEEDED, FAILED},
    FAILED: {SUCCEEDED},
    SUCCEEDED: set(),
}


class ForbiddenMove(Exception):
    """A fault of ours. The transaction is undone, and the attempt stays as it was."""


def move(attempt: Attempt, status: AttemptStatus) -> None:
    """The only way that an attempt's status changes. The caller saves it."""
    if status != attempt.status and status not in MOVES[attempt.status]:
        raise ForbiddenMove(f"{attempt.pk} cannot go from {attempt.status} to {status}.")
    attempt.status = status
    if status == CREATED:
        attempt.sends, attempt.sent_at = 0, None


def next_step(attempt: Attempt) -> Step:
    """The first that applies. A step that asks for money is checked again as it is taken."""
    if not attempt.is_open and not attempt.is_unconfirmed:  # that one may still need canceling
        return Step.LOOK_UP
    if attempt.status == CREATED:
        return Step.START
    if attempt.capture_is_waiting and may_capture(attempt):
        return Step.CAPTURE
    if attempt.close_as:
        return Step.CANCEL if adapters()[attempt.provider_id].can_cancel else Step.LOOK_UP
    if attempt.otp_is_waiting and attempt.payment.may_ask_for_money:
        return Step.SUBMIT_OTP
    if attempt.resend_is_waiting and may_resend(attempt):
        return Step.RESEND
    return Step.LOOK_UP


def may_capture(attempt: Attempt) -> bool:
    # The payer has approved it, however long that took.
    return not attempt.close_as and not attempt.payment.obstacle_to_asking(payer_is_awaited=True)


def may_resend(attempt: Attempt) -> bool:
    is_allowed = attempt.sends < MAX_SENDS and not attempt.close_as
    return is_allowed and absence_is_credible(attempt) and attempt.payment.may_ask_for_money


def not_before(attempt: Attempt, step: Step) -> datetime | None:
    if step is Step.START:
        return attempt.action_expires_at  # set while it waits for the payer's code
    if step in READS and (earliest := schedule.earliest_read(attempt)) > timezone.now():
        return earliest
    return None


def begin(attempt: Attempt, step: Step) -> None:
    """Note on the attempt what is about to be sent."""
    now = timezone.now()
    if step in READS:
        attempt.read_at = now
    elif step is Step.CAPTURE:
        attempt.capture_sent_at = attempt.capture_sent_at or now
    else:
        attempt.sends, attempt.sent_at = attempt.sends + 1, now
    if step is Step.START:
        move(attempt, SENDING)
    if step is Step.RESEND:
        record(attempt, "attempt.resent", "The provider had no record of it.")


def forget_waiting_steps(attempt: Attempt) -> None:
    attempt.otp_is_waiting = attempt.resend_is_waiting = attempt.capture_is_waiting = False
