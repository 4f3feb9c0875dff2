"""The one place where an answer changes a refund. Callers hold its payment's lock."""

from dataclasses import replace
from typing import Any

from django.db.models import Sum

from payments.attempts import verdicts
from payments.lifecycle.cases import ask_ops, close_cases, open_case
from payments.lifecycle.events import announce
from payments.models import CaseKind, EventType, Refund, RefundStatus, Source
from payments.work import schedule
from payments.work.timeline import record
from payments.work.transcripts import clean
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Failed,
    Failure,
    Mismatch,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.registry import adapters


def claim_refund(refund: Refund) -> None:
    """Remember unproven word that it was paid out. The caller saves it."""
    if refund.status != RefundStatus.SUCCEEDED and not refund.money_is_claimed:
        verdicts.claim_money(refund)


def ask_ops_about(refund: Refund, problem: str, kind: CaseKind = CaseKind.UNKNOWN_REFUND) -> None:
    open_case(refund.attempt, kind, clean(problem, refund.attempt), refund)


def apply_refund_answer(
    refund: Refund, outcome: Outcome, *, source: Source, user: Any = None
) -> None:
    before, detail = refund.status, ""
    if isinstance(outcome, Succeeded) and not outcome.is_for(refund.money):
        outcome = Mismatch(
            f"The provider reports {outcome.amount} {outcome.currency[:10]} refunded"
        )
    is_permanent = adapters()[refund.attempt.provider_id].failure_is_permanent
    is_disproved = isinstance(outcome, Failed) and source is Source.POLL and is_permanent
    match outcome:
        case _ if refund.status == RefundStatus.SUCCEEDED:
            _after_success(refund, outcome, source)
        case Mismatch():
            if outcome.is_reversal:
                _hear_payout(refund)
            if verdicts.weigh_mismatch(refund, outcome, clean(outcome.detail, refund.attempt)):
                claim_refund(refund)
            refund.status = RefundStatus.UNKNOWN if refund.is_open else refund.status
        case Succeeded() if verdicts.withholds(refund, replace(outcome, receipt=""), source):
            pass  # it may be the older news
        case Succeeded():
            refund.status, refund.failure_code = RefundStatus.SUCCEEDED, ""
            refund.watch_until = None
            verdicts.note_success(refund, source)
        case Unverified():
            verdicts.weigh_claim(refund, outcome)
            refund.status = RefundStatus.UNKNOWN if refund.is_open else refund.status
        case _ if not refund.is_open:
            if is_disproved:
                close_cases(refund.cases.filter(kind=CaseKind.UNKNOWN_REFUND), "The refund failed.")
        case Failed():
            if refund.is_known_to_provider or refund.status == RefundStatus.UNKNOWN:
                schedule.watch(refund)
            refund.status, refund.failure_code = RefundStatus.FAILED, outcome.failure
            detail = f"{outcome.provider_code} {outcome.detail}"
        case Accepted():
            refund.status, refund.is_known_to_provider = RefundStatus.PENDING, True
        case Unknown():
            refund.status, detail = RefundStatus.UNKNOWN, outcome.detail
            refund.is_known_to_provider |= outcome.is_held
    if is_disproved:
        refund.money_is_claimed = False
    if isinstance(outcome, Accepted | Succeeded):
        refund.keep_provider_id(outcome.provider_id)
    if refund.status != before and not refund.is_open:
        refund.due_at = schedule.next_watch(refund)
    refund.save()
    if refund.status != before:
        detail = clean(f"{refund.pk} {detail}".strip(), refund.attempt, refund)
        record(refund.attempt, f"refund.{refund.status}", detail, source=source, user=user)
        if not refund.is_open:
            _settled(refund, user)


def _after_success(refund: Refund, outcome: Outcome, source: Source) -> None:
    """A bank can send a refund back days later. Only proof of that undoes its success."""
    if isinstance(outcome, Failed) and source is not Source.POLL:  # it may be the older news
        if not verdicts.has_heard(refund, outcome):
            ask_ops_about(refund, f"{refund} had succeeded, but the provider reports it failed.")
            schedule.owe_read(refund)
    elif isinstance(outcome, Failed) or (isinstance(outcome, Mismatch) and outcome.is_reversal):
        if verdicts.hear(refund, outcome):
            _hear_payout(refund)
            # Its amount stays reserved, unless the provider's failures are final.
            refund.status, refund.money_is_claimed = RefundStatus.FAILED, True
            refund.failure_code = (
                outcome.failure if isinstance(outcome, Failed) else Failure.DECLINED
            )
            problem = "It had succeeded, but has come back. The payer has not been repaid."
            ask_ops(refund, problem, CaseKind.MISMATCH)
    elif isinstance(outcome, Mismatch):
        ask_ops_about(refund, outcome.detail, CaseKind.MISMATCH)


def _hear_payout(refund: Refund) -> None:
    """What comes back had gone out, so word of that is old news whenever it arrives."""
    verdicts.hear(refund, Succeeded(refund.money.major, refund.money.currency))


def _settled(refund: Refund, user: Any) -> None:
    attempt, payment = refund.attempt, refund.payment
    close_cases(
        refund.cases.filter(kind=CaseKind.UNKNOWN_REFUND), f"The refund {refund.status}.", user
    )
    done = attempt.refunds.filter(status=RefundStatus.SUCCEEDED)
    total = done.aggregate(total=Sum("amount", default=0))["total"]
    if total > payment.amount:  # one that had been reported failed went through after all
        detail = f"{Money(total, payment.currency)} has been refunded of {payment.money}."
        open_case(attempt, CaseKind.MISMATCH, detail)
    if refund.is_duplicate:
        if total >= payment.amount:
            close_cases(
                attempt.cases.filter(kind=CaseKind.DUPLICATE_PAYMENT), f"{refund} returned it."
            )
        else:
            detail = f"{refund} did not return the second payment. Refund it again."
            open_case(attempt, CaseKind.DUPLICATE_PAYMENT, detail)
        return  # the merchant was never told of a second sale
    payment.amount_refunded = total
    payment.save(update_fields=["amount_refunded"])
    announce(EventType(f"refund.{refund.status}"), refund)
