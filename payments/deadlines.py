"""What time alone does to an attempt. It closes one only if nothing was sent."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from payments import schedule
from payments.answers import apply_answer
from payments.cases import open_case
from payments.models import (
    Attempt,
    AttemptStatus,
    Case,
    CaseKind,
    Payment,
    Refund,
    RefundStatus,
    Source,
)
from payments.models.attempt import CLOSED
from payments.models.refund import SETTLED
from providers.outcomes import Failed, Failure, FailureKind, Unknown
from providers.registry import adapters

PENDING_REFUND_GRACE = timedelta(days=1)


def close_if_too_late(attempt: Attempt) -> bool:
    """Close an attempt that has sent nothing and no longer may."""
    if attempt.status != AttemptStatus.CREATED:
        return False
    obstacle = attempt.payment.obstacle_to_asking(payer_is_awaited=bool(attempt.action))
    if attempt.action_has_expired:
        obstacle = "The payer gave no one-time code."
    elif attempt.close_as:
        obstacle = obstacle or "The payer chose another way."
    if obstacle:
        outcome = Failed(FailureKind.NOT_SENT, Failure.EXPIRED, detail=obstacle)
        apply_answer(attempt, outcome, source=Source.SYSTEM)
    return bool(obstacle)


def note_silence(attempt: Attempt) -> None:
    """After a status read that settled nothing. Silence is never a failure."""
    if _has_run_out(attempt) and adapters()[attempt.provider_id].can_cancel:
        schedule.close_when_possible(attempt, Failure.EXPIRED)
    elif attempt.status == AttemptStatus.PENDING and attempt.action_has_expired:
        outcome = Unknown("The link or prompt expired with no word from the provider")
        apply_answer(attempt, outcome, source=Source.SYSTEM)
    is_last_read = attempt.status == AttemptStatus.FAILED and not attempt.is_watched
    is_unproven = is_last_read and attempt.money_is_claimed
    if is_unproven and not attempt.cases.filter(resolved_at=None).exists():
        _ask_ops(attempt, "A callback said that it was paid, but no status read confirms it.")


def _has_run_out(attempt: Attempt) -> bool:
    """The payer's time is over, and the money is neither held nor being captured."""
    if attempt.capture_sent_at or attempt.capture_is_waiting or not attempt.payment.is_pending:
        return False
    is_waiting = attempt.status in (AttemptStatus.PENDING, AttemptStatus.UNKNOWN)
    ends_at = (
        attempt.action_expires_at or (attempt.sent_at or attempt.created_at) + schedule.expiry()
    )
    return is_waiting and ends_at <= timezone.now()


def open_overdue_cases() -> None:
    """Apart from the attempts' own turns, so that a fault in those cannot hide a payment."""
    cutoff = timezone.now() - timedelta(seconds=settings.OPS_CASE_AFTER_SECONDS)
    has_case = Exists(Case.objects.filter(attempt=OuterRef("pk"), refund=None, resolved_at=None))
    overdue = Attempt.objects.filter(~has_case, due_at__isnull=False, created_at__lte=cutoff)
    # A hold that waits for the merchant is in order, and a capture gets its own time.
    in_order = Q(status=AttemptStatus.AUTHORIZED, capture_sent_at=None, close_as="")
    overdue = overdue.exclude(Q(status__in=CLOSED) | in_order | Q(capture_sent_at__gt=cutoff))
    for attempt in _still(overdue.defer("provider_state")):
        _ask_ops(attempt, "There is no final answer.")

    has_case = Exists(Case.objects.filter(refund=OuterRef("pk"), resolved_at=None))
    refunds = Refund.objects.filter(~has_case, due_at__isnull=False, created_at__lte=cutoff)
    # One that the provider has accepted can take days, as with cards.
    refunds = refunds.exclude(status__in=SETTLED).exclude(
        status=RefundStatus.PENDING, created_at__gt=cutoff - PENDING_REFUND_GRACE
    )
    for refund in _still(refunds):
        detail = f"{refund} has no final answer. Look for {refund.reference} in the back office."
        open_case(refund.attempt, CaseKind.UNKNOWN_REFUND, detail, refund)


def _still(rows: QuerySet[Any]) -> Iterator[Any]:
    """Each row that still matches once its payment is locked."""
    for row in rows:
        with transaction.atomic():
            Payment.objects.select_for_update().only("pk").get(pk=row.payment_id)
            if rows.filter(pk=row.pk).exists():
                yield row


def _ask_ops(attempt: Attempt, problem: str) -> None:
    detail = f"{problem} Look for {attempt.reference} in the provider's back office."
    open_case(attempt, CaseKind.UNKNOWN_OUTCOME, detail)
