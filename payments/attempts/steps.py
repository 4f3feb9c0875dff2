"""Which call an attempt's next turn makes."""

from datetime import datetime
from enum import StrEnum

from django.utils import timezone

from payments.models import Attempt, AttemptStatus, Refund, RefundStatus
from payments.work import schedule
from payments.work.absence import MAX_SENDS
from payments.work.timeline import record
from providers.registry import adapters


class Step(StrEnum):
    START = "start"
    RESEND = "resend"
    SUBMIT_OTP = "submit_otp"
    CAPTURE = "capture"
    CANCEL = "cancel"
    LOOK_UP = "look_up"


READS = (Step.LOOK_UP, Step.CANCEL)  # they cannot take money


def next_step(attempt: Attempt) -> Step:
    if not attempt.is_open and not attempt.is_unconfirmed:  # that one may still need canceling
        return Step.LOOK_UP
    if attempt.status == AttemptStatus.CREATED:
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
        attempt.status = AttemptStatus.SENDING
    if step is Step.RESEND:
        record(attempt, "attempt.resent", "The provider had no record of it.")


def may_capture(attempt: Attempt) -> bool:
    # The payer has approved it, however long that took.
    return not attempt.close_as and not attempt.payment.obstacle_to_asking(payer_is_awaited=True)


def absence_is_credible(sent: Attempt | Refund) -> bool:
    """Not if the provider once had it, nor if we may be asking another account."""
    return (
        sent.status in (AttemptStatus.UNKNOWN, RefundStatus.UNKNOWN)
        and not sent.is_known_to_provider
        and sent.credential.unchanged_since(sent.created_at)
    )


def may_resend(attempt: Attempt) -> bool:
    is_allowed = attempt.sends < MAX_SENDS and not attempt.close_as
    return is_allowed and absence_is_credible(attempt) and attempt.payment.may_ask_for_money
