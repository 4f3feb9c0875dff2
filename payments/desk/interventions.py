"""What a person can do about an attempt."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from payments.attempts import verdicts
from payments.attempts.answers import apply_answer
from payments.errors import NotAllowed
from payments.lifecycle.cases import cases_of, close_cases
from payments.models import Attempt, AttemptStatus, Case, CaseKind, Refund, Source, Verdict
from payments.refunds.answers import apply_refund_answer
from payments.work import schedule
from payments.work.locks import locked_attempt, locked_refund
from payments.work.timeline import record
from providers.money import Money
from providers.outcomes import Failed, Failure, FailureKind, Succeeded

FINDINGS = {True: Verdict.PAID, False: Verdict.NOT_PAID, None: Verdict.NOTED}
# These are about money that is proven, so there is nothing left to find.
PROVEN = (CaseKind.DUPLICATE_PAYMENT, CaseKind.OVERTURNED)
NOT_PAID = Failed(FailureKind.DECLINED, Failure.EXPIRED, detail="Recorded as not paid")


def ask_again(*, attempt_id: str, user: Any = None) -> None:
    """Have a worker read the status now."""
    with locked_attempt(attempt_id) as attempt:
        if attempt.status == AttemptStatus.SUCCEEDED or attempt.sent_at is None:
            return
        schedule.owe_read(attempt)
        attempt.save()
        if user:
            record(attempt, "attempt.refresh_requested", source=Source.OPERATOR, user=user)


def ask_about(*, case: Case, user: Any) -> None:
    if case.refund_id is None:
        ask_again(attempt_id=case.attempt_id, user=user)
        return
    with locked_refund(case.refund_id) as refund:
        if refund.sent_at:
            schedule.owe_read(refund)
            refund.save()
            record(refund.attempt, "attempt.refresh_requested", source=Source.OPERATOR, user=user)


def findings_for(case: Case) -> list[Verdict]:
    """Those that fit it as it stands."""
    return [each for each in Verdict if not _obstacle(case, case.refund or case.attempt, each)]


def _obstacle(case: Case, transfer: Attempt | Refund, finding: Verdict) -> str:
    if finding is Verdict.NOTED:
        return _("It is still open: record whether it was paid.") if transfer.is_open else ""
    if finding is Verdict.NOT_PAID and transfer.status == AttemptStatus.SUCCEEDED:
        return _("The provider reported it paid, which is never overwritten.")
    if case.kind in PROVEN:
        return _("That it was paid is known. Refund it, or note how it was dealt with.")
    is_held = isinstance(transfer, Attempt) and transfer.status == AttemptStatus.AUTHORIZED
    if finding is Verdict.PAID and is_held and not case.attempt.capture_sent_at:
        return _("The money is only held: nothing has been captured.")
    return ""


def resolve_case(*, case: Case, paid: bool | None, note: str, user: Any) -> None:
    """Close a case. `paid` is what the provider's back office shows; None changes no attempt."""
    if case.refund_id:
        _resolve_refund(case, case.refund_id, paid, note, user)
        return
    with locked_attempt(case.attempt_id) as attempt:
        case.attempt = attempt
        _judge(case, attempt, FINDINGS[paid], note, user)
        payment = attempt.payment
        if paid:
            apply_answer(attempt, _paid(payment.money), source=Source.OPERATOR, user=user)
        elif paid is False:
            # A person can be wrong, so there is no fallback and no retry, and we go on listening.
            schedule.watch(attempt)
            attempt.due_at = schedule.next_watch(attempt)
            payment.checkout_expires_at = timezone.now()
            payment.save(update_fields=["checkout_expires_at"])
            failure = Failure.MISMATCH if case.kind == CaseKind.MISMATCH else Failure.EXPIRED
            apply_answer(
                attempt, replace(NOT_PAID, failure=failure), source=Source.OPERATOR, user=user
            )


def _resolve_refund(case: Case, refund_id: str, paid: bool | None, note: str, user: Any) -> None:
    with locked_refund(refund_id) as refund:
        case.attempt = refund.attempt
        _judge(case, refund, FINDINGS[paid], note, user)
        if paid is not None:
            verdict = (
                _paid(refund.money) if paid else replace(NOT_PAID, failure=Failure.UNSPECIFIED)
            )
            apply_refund_answer(refund, verdict, source=Source.OPERATOR, user=user)


def _judge(case: Case, transfer: Attempt | Refund, finding: Verdict, note: str, user: Any) -> None:
    still_open = _still_open(case)
    if obstacle := _obstacle(case, transfer, finding):
        raise NotAllowed(obstacle)
    if transfer.is_leased and (finding is Verdict.NOT_PAID or isinstance(transfer, Refund)):
        raise NotAllowed(_("The provider is being asked right now. Try again in a moment."))
    close_cases(still_open, note, user)
    record(
        case.attempt, "case.resolved", f"{finding.label}: {note}", source=Source.OPERATOR, user=user
    )
    if transfer.status == AttemptStatus.FAILED:
        verdicts.hear(transfer, NOT_PAID)  # the person saw that it had failed
    if transfer.status != AttemptStatus.SUCCEEDED:
        transfer.verdict = finding
    if not cases_of(transfer).filter(kind=CaseKind.MISMATCH, resolved_at=None).exists():
        transfer.money_is_claimed = False
    transfer.save()


def _paid(money: Money) -> Succeeded:
    return Succeeded(money.major, money.currency)


def _still_open(case: Case) -> QuerySet[Case]:
    """The caller holds its payment's lock."""
    unresolved = Case.objects.filter(pk=case.pk, resolved_at=None)
    if not unresolved.exists():
        raise NotAllowed(_("This case was resolved in the meantime."))
    return unresolved
