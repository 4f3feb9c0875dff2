"""Capturing and cancelling."""

from django.db import transaction

from payments.attempts.answers import apply_answer
from payments.attempts.deadlines import close_if_too_late
from payments.errors import NotAllowed
from payments.lifecycle import transitions
from payments.models import Attempt, AttemptStatus, Payment, PaymentStatus, Source
from payments.models.attempt import CLOSED
from payments.work import schedule
from payments.work.abandonment import awaits_first_code
from payments.work.timeline import record
from providers.outcomes import Failure, canceled
from providers.registry import adapters


@transaction.atomic
def request_capture(*, payment_id: str) -> None:
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    if payment.capture_requested and payment.status in (
        PaymentStatus.AUTHORIZED,
        PaymentStatus.SUCCEEDED,
    ):
        return
    attempt = open_attempt(payment)
    if payment.status != PaymentStatus.AUTHORIZED or payment.cancel_requested or attempt is None:
        state = "being canceled" if payment.is_open and payment.cancel_requested else payment.status
        raise NotAllowed(
            f"Only an authorized payment can be captured. This one is {state}.",
            "payment_not_capturable",
        )
    payment.capture_requested = attempt.capture_is_waiting = True
    payment.save(update_fields=["capture_requested"])
    schedule.wake(attempt)
    attempt.save()
    record(attempt, "capture.requested", source=Source.MERCHANT)


@transaction.atomic
def request_cancel(*, payment_id: str) -> None:
    """It is canceled once no attempt can take money: at once, or when the provider says so."""
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    if payment.status == PaymentStatus.CANCELED or (payment.is_open and payment.cancel_requested):
        return
    attempt = open_attempt(payment)
    if obstacle := _obstacle_to_cancel(payment, attempt):
        raise NotAllowed(obstacle, "payment_not_cancelable")
    payment.cancel_requested = True
    payment.save(update_fields=["cancel_requested"])
    record(payment, "cancel.requested", source=Source.MERCHANT)
    if attempt:
        give_up(attempt)
    else:
        transitions.cancel(payment)


def open_attempt(payment: Payment) -> Attempt | None:
    attempt = payment.attempts.exclude(status__in=CLOSED).first()
    if attempt:
        attempt.payment = payment
    return attempt


def can_give_up(attempt: Attempt) -> bool:
    if attempt.status == AttemptStatus.CREATED or awaits_first_code(attempt):
        return True
    if attempt.due_at is None and attempt.status != AttemptStatus.AUTHORIZED:
        return False  # no longer read, and left to a person
    return adapters()[attempt.provider_id].can_cancel and attempt.capture_sent_at is None


def give_up(attempt: Attempt) -> None:
    if awaits_first_code(attempt) and not adapters()[attempt.provider_id].can_cancel:
        apply_answer(attempt, canceled(), source=Source.SYSTEM)
        return
    schedule.close_when_possible(attempt, Failure.CANCELED)
    attempt.save()
    close_if_too_late(attempt)


def _obstacle_to_cancel(payment: Payment, attempt: Attempt | None) -> str:
    if payment.status == PaymentStatus.SUCCEEDED:
        return "The payment has succeeded. Refund it."
    if payment.attempts.filter(money_is_claimed=True).exists():
        return "A provider has reported money for this payment, and that is being checked."
    if attempt and (payment.capture_requested or attempt.capture_sent_at):
        return "The payment is being captured."
    if attempt and not can_give_up(attempt):
        return f"{attempt.provider_id} could still take the money, and cannot be told to stop."
    return ""
