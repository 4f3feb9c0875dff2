"""What time alone does to an attempt. What it cannot end, it hands to ops."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from payments.attempts.answers import apply_answer
from payments.lifecycle.cases import ask_ops, cases_of
from payments.models import (
    Attempt,
    AttemptStatus,
    Case,
    Payment,
    Refund,
    RefundStatus,
    Source,
)
from payments.models.attempt import CLOSED
from payments.models.refund import SETTLED
from payments.work import abandonment, schedule
from providers.adapter import Adapter
from providers.outcomes import Failed, Failure, FailureKind, Unknown
from providers.registry import adapters

PENDING_REFUND_GRACE = Adapter.refund_settles_within  # the least; cards take longer
# A refund that cannot be sent waits this long, and then fails.
UNSENT_REFUND_WAIT = timedelta(hours=12)
LONGEST_WAIT_FOR_A_READ = timedelta(minutes=15)
NO_CODE = Failed(FailureKind.DECLINED, Failure.EXPIRED, detail="The payer gave no one-time code")
SILENCE = Failed(
    FailureKind.UNCONFIRMED, Failure.EXPIRED, detail="The provider has reported no result"
)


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


def note_silence(
    attempt: Attempt,
    *,
    was_read: bool = True,
    was_answered: bool = True,
    was_held_back: bool = False,
) -> None:
    """After a turn that may have settled nothing."""
    if _has_run_out(attempt) and adapters()[attempt.provider_id].can_cancel:
        was_read = was_read and bool(attempt.close_as)  # it is asked to cancel at least once
        schedule.close_when_possible(attempt, Failure.EXPIRED)
    elif attempt.action_has_expired and abandonment.awaits_first_code(attempt):
        apply_answer(attempt, NO_CODE, source=Source.SYSTEM)
    elif _is_held_in_doubt(attempt):
        outcome = Unknown("The link or prompt expired with no word from the provider")
        apply_answer(attempt, outcome, source=Source.SYSTEM)
    if was_held_back and waits_for_its_last_read(attempt):
        return
    if was_read and _is_abandoned(attempt):
        if not was_answered:  # the provider may know better, once it can be reached
            # Dated back, so that reads stay as far apart as they are.
            attempt.read_owed_since = attempt.read_owed_since or timezone.now() - schedule.expiry()
        apply_answer(attempt, SILENCE, source=Source.SYSTEM)
    hand_over_doubts(attempt)


def waits_for_its_last_read(transfer: Attempt | Refund) -> bool:
    """After a read that our own pacer kept back, which is no silence of the provider's."""
    if not (
        _has_unsettled_claim(transfer)
        or (isinstance(transfer, Attempt) and _is_abandoned(transfer))
    ):
        return False
    transfer.read_owed_since = transfer.read_owed_since or timezone.now()  # so it goes first
    return timezone.now() < transfer.read_owed_since + LONGEST_WAIT_FOR_A_READ


def _has_unsettled_claim(transfer: Attempt | Refund) -> bool:
    is_failed = transfer.status in (AttemptStatus.FAILED, RefundStatus.FAILED)
    return is_failed and transfer.money_is_claimed and not transfer.is_watched


def _is_held_in_doubt(attempt: Attempt) -> bool:
    """Not every payer who has left: that would bury the real unknown outcomes."""
    is_overdue = attempt.status == AttemptStatus.PENDING and attempt.action_has_expired
    return is_overdue and not abandonment.ends_in_silence(attempt)


def _is_abandoned(attempt: Attempt) -> bool:
    return (
        attempt.status in (AttemptStatus.PENDING, AttemptStatus.UNKNOWN)
        and not (attempt.otp_is_waiting or attempt.resend_is_waiting)
        and abandonment.ends_at(attempt) <= timezone.now()
        and abandonment.ends_in_silence(attempt)
    )


def hand_over_doubts(transfer: Attempt | Refund) -> None:
    """As reads come to an end, whatever they have not settled becomes a case."""
    is_unanswered, problem = schedule.gives_up_owed_read(transfer), ""
    if _has_unsettled_claim(transfer):
        word = (
            "the payer says that it was" if _payer_claims(transfer) else "the provider reported it"
        )
        problem = f"It failed, yet {word} paid, and no status read confirms it."
    elif (
        transfer.is_open and transfer.sent_at and schedule.polled_until(transfer) <= timezone.now()
    ):
        problem = "There is still no final answer, and it is no longer read."
    elif is_unanswered and not (isinstance(transfer, Attempt) and transfer.is_unconfirmed):
        problem = "The provider had news of it, but has answered no status read since."
    if problem and not cases_of(transfer).filter(resolved_at=None).exists():
        ask_ops(transfer, problem)


def _payer_claims(transfer: Attempt | Refund) -> bool:
    said = transfer.payment.timeline.filter(action="checkout.payer_says_paid")
    return said.filter(attempt=transfer.pk).exists()


def _has_run_out(attempt: Attempt) -> bool:
    """The payer's time is over, and the money is neither held nor being captured."""
    if attempt.capture_sent_at or attempt.capture_is_waiting or not attempt.payment.is_pending:
        return False
    is_waiting = attempt.status in (AttemptStatus.PENDING, AttemptStatus.UNKNOWN)
    return is_waiting and abandonment.offered_until(attempt) <= timezone.now()


def open_overdue_cases() -> None:
    """Apart from the attempts' own turns, so that a fault in those cannot hide a payment."""
    cutoff = timezone.now() - timedelta(seconds=settings.OPS_CASE_AFTER_SECONDS)
    has_case = Exists(Case.objects.filter(attempt=OuterRef("pk"), refund=None, resolved_at=None))
    overdue = Attempt.objects.filter(~has_case, due_at__isnull=False, created_at__lte=cutoff)
    # A hold that waits for the merchant is in order. A capture gets its own time, and so does the
    # read that fresh news has asked for.
    in_order = Q(status=AttemptStatus.AUTHORIZED, capture_sent_at=None, close_as="")
    in_order |= Q(capture_sent_at__gt=cutoff) | Q(read_owed_since__gt=cutoff)
    overdue = overdue.exclude(Q(status__in=CLOSED) | in_order)
    for attempt in _still(overdue.defer("provider_state"), lambda each: _is_late(each, cutoff)):
        ask_ops(attempt, "There is no final answer.")

    has_case = Exists(Case.objects.filter(refund=OuterRef("pk"), resolved_at=None))
    refunds = Refund.objects.filter(~has_case, due_at__isnull=False, created_at__lte=cutoff)
    if not refunds.exists():  # nearly always, and the query below is slow to build
        return
    in_order = Q(sent_at__gt=cutoff) | Q(read_owed_since__gt=cutoff)
    for slug, adapter in adapters().items():
        unsent = Q(status=RefundStatus.CREATED, attempt__provider=slug)
        in_order |= unsent & Q(created_at__gt=cutoff - longest_unsent(adapter, is_queued=True))
        accepted = Q(status=RefundStatus.PENDING, attempt__provider=slug)
        in_order |= accepted & Q(sent_at__gt=cutoff - adapter.refund_settles_within)
    for refund in _still(refunds.exclude(Q(status__in=SETTLED) | in_order)):
        ask_ops(refund, "There is no final answer.")


def longest_unsent(adapter: type[Adapter], *, is_queued: bool) -> timedelta:
    """Where refunds go one at a time, one that follows another also waits for that."""
    is_behind = is_queued and adapter.one_refund_at_a_time
    return UNSENT_REFUND_WAIT + (adapter.refund_settles_within if is_behind else timedelta(0))


def _is_late(attempt: Attempt, cutoff: datetime) -> bool:
    """One that will end by itself is a case only if it has failed to."""
    will_end = attempt.status == AttemptStatus.CREATED or abandonment.ends_in_silence(attempt)
    return not will_end or abandonment.ends_at(attempt) <= cutoff


def _still(rows: QuerySet[Any], is_wanted: Callable[[Any], bool] = bool) -> Iterator[Any]:
    """Each row that still matches once its payment is locked."""
    for row in filter(is_wanted, rows):
        with transaction.atomic():
            Payment.objects.select_for_update().only("pk").get(pk=row.payment_id)
            yield from filter(is_wanted, rows.filter(pk=row.pk))
