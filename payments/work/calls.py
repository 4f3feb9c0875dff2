"""One call to a provider, and what its answer proves. It needs no row."""

from enum import StrEnum
from typing import TypeGuard

from providers.adapter import Adapter
from providers.inputs import Charge, RefundRequest
from providers.outcomes import Failed, FailureKind, NoNews, Outcome, Unknown

Subject = Charge | RefundRequest


class Step(StrEnum):
    """Each but the resends is the adapter's method of that name."""

    START = "start"
    RESEND = "resend"
    SUBMIT_OTP = "submit_otp"
    CAPTURE = "capture"
    CANCEL = "cancel"
    LOOK_UP = "look_up"
    REFUND = "refund"
    RESEND_REFUND = "resend_refund"
    LOOK_UP_REFUND = "look_up_refund"


RESENDS = {Step.RESEND: Step.START, Step.RESEND_REFUND: Step.REFUND}
FIRST_SENDS = tuple(RESENDS.values())
READS = (Step.LOOK_UP, Step.CANCEL, Step.LOOK_UP_REFUND)  # they cannot move money


def call(adapter: Adapter, step: Step, subject: Subject) -> Outcome:
    return getattr(adapter, RESENDS.get(step, step))(subject)


def what_it_proves(step: Step, subject: Subject, outcome: Outcome) -> Outcome:
    """That one call took nothing says nothing of the calls before it."""
    if step in FIRST_SENDS:
        return Unknown(outcome.detail) if isinstance(outcome, NoNews) else outcome
    if not isinstance(outcome, Failed):
        return outcome
    if step in RESENDS:
        return Unknown("The resend was refused or not sent", outcome.provider_code)
    if was_not_run(outcome):
        return NoNews(outcome.detail)
    if is_repeated_capture(step, subject) and outcome.kind is not FailureKind.DECLINED:
        return Unknown("The repeated capture was refused", outcome.provider_code)
    return outcome


def was_not_run(outcome: Outcome) -> TypeGuard[Failed]:
    return isinstance(outcome, Failed) and (
        outcome.is_throttled or outcome.kind is FailureKind.NOT_SENT
    )


def is_repeated_capture(step: Step, subject: Subject) -> bool:
    return step is Step.CAPTURE and isinstance(subject, Charge) and subject.capture_sent
