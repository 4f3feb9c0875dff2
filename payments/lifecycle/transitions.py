"""A payment's changes of status, each with its event. Callers hold its lock."""

from django.utils import timezone

from foundation.db.compiled_sql import Lookup, find
from payments.lifecycle import rivals
from payments.lifecycle.cases import open_case
from payments.lifecycle.events import announce
from payments.models import (
    Attempt,
    CaseKind,
    EventType,
    Payment,
    PaymentStatus,
    Review,
    ReviewStatus,
    Source,
)
from payments.models.attempt import CLOSED
from payments.work import schedule
from payments.work.timeline import record
from providers.outcomes import Failure

_open_attempts = Lookup(lambda pk: Attempt.objects.filter(payment=pk).exclude(status__in=CLOSED))


def succeed(attempt: Attempt) -> None:
    payment = attempt.payment
    if payment.status == PaymentStatus.SUCCEEDED:
        detail = f"{payment.money} was also paid through {payment.current_attempt}. Refund one."
        open_case(attempt, CaseKind.DUPLICATE_PAYMENT, detail)
        return
    detail = "" if payment.is_open else f"After it had been reported {payment.status}."
    # The payer may since have tried another method or number.
    payment.payment_method, payment.country = attempt.payment_method, attempt.country
    payment.current_attempt, payment.phone = attempt, attempt.phone
    rivals.lock_order(payment)
    payment.duplicate_of = rivals.paid_rival(payment)
    payment.rivals_until = rivals.rivalry_ends(payment)
    _move(payment, PaymentStatus.SUCCEEDED, detail)
    if payment.duplicate_of:
        record(payment, EventType.DUPLICATED, f"{payment.duplicate_of} had paid the same order.")
        announce(EventType.DUPLICATED, payment)
    for successor in _open_attempts.all(payment.pk):
        schedule.close_when_possible(successor, Failure.CANCELED)
        successor.save()


def authorize(attempt: Attempt) -> None:
    attempt.payment.current_attempt = attempt
    _move(attempt.payment, PaymentStatus.AUTHORIZED)


def fail(payment: Payment, failure: Failure, detail: str = "", *, final: bool = False) -> None:
    """While its checkout lasts, a session goes back to the payer and stays pending."""
    if payment.cancel_requested:
        cancel(payment)
    elif (
        not final
        and payment.is_session
        and payment.is_pending
        and payment.allows_another_round(failure)
    ):
        payment.failure_code, payment.awaits_payer, payment.secrets = failure, True, None
        payment.save()
        record(payment, "checkout.back_to_payer", detail)
    else:
        _move(payment, PaymentStatus.FAILED, detail, failure)


def cancel(payment: Payment, detail: str = "") -> None:
    _move(payment, PaymentStatus.CANCELED, detail)


def announce_reopening(payment: Payment) -> None:
    """The merchant was told that it had failed, and may be about to ask again."""
    record(payment, EventType.REOPENED, source=Source.PAYER)
    announce(EventType.REOPENED, payment)


def _move(payment: Payment, status: PaymentStatus, detail: str = "", failure: str = "") -> None:
    payment.status, payment.failure_code = status, failure
    payment.awaits_payer, payment.secrets = False, None
    payment.save()
    for review in find(Review, payment=payment.pk, status=ReviewStatus.WAITING):
        review.status, review.closed_at = ReviewStatus.MOOT, timezone.now()
        review.save()
    record(payment, f"payment.{status}", detail)
    announce(EventType(f"payment.{status}"), payment)
