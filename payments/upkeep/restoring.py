"""Making a restored database safe to run.

Whatever was unfinished in the backup may have gone on since: been sent, fallen back to another
provider, or been paid at a later try. So nothing more is asked of those payers.
"""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q
from django.utils import timezone

from payments.attempts import states
from payments.attempts.capture_and_cancel import open_attempt
from payments.desk.reviews import close_review
from payments.lifecycle.cases import open_case
from payments.models import (
    Attempt,
    AttemptStatus,
    CaseKind,
    Payment,
    PaymentStatus,
    Refund,
    RefundStatus,
    ReviewStatus,
)
from payments.models.attempt import CLOSED
from payments.models.refund import SETTLED
from payments.work.timeline import record, was_restored
from providers.adapter import Adapter
from providers.registry import adapters

RESTORED = "The database was restored from a backup."


def last_payment_at() -> datetime | None:
    """The backup is no older than this."""
    return Payment.objects.aggregate(last=Max("created_at"))["last"]


@transaction.atomic
def hold_unfinished(*, backup_at: datetime) -> list[Payment]:
    """Returns the payments that may have moved on since the backup. A repeat changes nothing."""
    unfinished = Payment.objects.filter(
        Q(status__in=[PaymentStatus.PENDING, PaymentStatus.AUTHORIZED])
        | Q(status=PaymentStatus.FAILED, checkout_expires_at__gt=backup_at)
        | Q(pk__in=Attempt.objects.exclude(status__in=CLOSED).values("payment"))
        | Q(pk__in=Refund.objects.exclude(status__in=SETTLED).values("payment"))
    )
    payments = list(unfinished.select_for_update().order_by("created_at"))
    for payment in payments:
        _stop_asking(payment)
        if attempt := open_attempt(payment):
            _hold_attempt(attempt)
        for refund in payment.refunds.exclude(status__in=SETTLED):
            _hold_refund(refund)
        for review in payment.reviews.filter(status=ReviewStatus.WAITING):
            # It may have been released and paid, and a second release would ask again.
            close_review(review=review, status=ReviewStatus.EXPIRED, note=RESTORED)
    return payments


def _stop_asking(payment: Payment) -> None:
    """No fallback, and no further try at checkout."""
    now = timezone.now()
    too_long_ago = now - timedelta(seconds=settings.ATTEMPT_WINDOW_SECONDS + 60)  # clocks differ
    payment.payer_acted_at = min(payment.payer_acted_at, too_long_ago)
    payment.checkout_expires_at = min(payment.checkout_expires_at, now)
    payment.save(update_fields=["payer_acted_at", "checkout_expires_at"])
    if not was_restored(payment):
        record(payment, "payment.restored", f"{RESTORED} Later tries and refunds may be missing.")


def _hold_attempt(attempt: Attempt) -> None:
    attempt.is_known_to_provider = True  # so "not found" leads to no resend and no failure
    states.forget_waiting_steps(attempt)
    if attempt.acknowledged_at is None or attempt.status == AttemptStatus.CREATED:
        # Not read either: with no id from the provider, some adapters conclude that it is unpaid.
        states.move(attempt, AttemptStatus.UNKNOWN)
        attempt.due_at = attempt.leased_until = None
        attempt.action = attempt.action_expires_at = None
        attempt.sent_at = attempt.sent_at or timezone.now()
        open_case(attempt, CaseKind.UNKNOWN_OUTCOME, _doubt(attempt.reference))
    elif _is_captured_unasked(attempt):
        # We may since have given this one up and been paid another way. This stops the capture.
        attempt.money_is_claimed = True
    attempt.save()


def _is_captured_unasked(attempt: Attempt) -> bool:
    has_capture = adapters()[attempt.provider_id].capture is not Adapter.capture
    return has_capture and attempt.payment.capture_method != "manual"


def _hold_refund(refund: Refund) -> None:
    refund.is_known_to_provider, refund.resend_is_waiting = True, False
    if refund.status in (RefundStatus.CREATED, RefundStatus.SENDING):
        refund.status, refund.sent_at = RefundStatus.UNKNOWN, refund.sent_at or timezone.now()
        open_case(refund.attempt, CaseKind.UNKNOWN_REFUND, _doubt(refund.reference), refund)
    refund.save()


def _doubt(reference: str) -> str:
    return (
        f"{RESTORED} This may have been sent since, to this provider or another."
        f" Look for {reference} in the provider's back office."
    )
