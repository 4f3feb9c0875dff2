"""What a person can do about an attempt."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from payments import schedule
from payments.answers import apply_answer
from payments.cases import close_cases
from payments.locks import locked_attempt, locked_refund
from payments.models import Attempt, AttemptStatus, Case, RefundStatus, Source
from payments.refunds.answers import apply_refund_answer
from payments.refusals import NotAllowed
from payments.timeline import record
from providers.outcomes import Failed, Failure, FailureKind, Succeeded


def ask_again(*, attempt_id: str, user: Any = None) -> None:
    """Have a worker read the status now."""
    with locked_attempt(attempt_id) as attempt:
        if attempt.status == AttemptStatus.SUCCEEDED or attempt.sent_at is None:
            return
        schedule.wake(attempt)
        attempt.save()
        if user:
            record(attempt, "attempt.refresh_requested", source=Source.OPERATOR, user=user)


def ask_about(*, case: Case, user: Any) -> None:
    if case.refund_id is None:
        ask_again(attempt_id=case.attempt_id, user=user)
        return
    with locked_refund(case.refund_id) as refund:
        if refund.sent_at:
            schedule.wake(refund)
            refund.save()
            record(refund.attempt, "attempt.refresh_requested", source=Source.OPERATOR, user=user)


def resolve_case(*, case: Case, paid: bool | None, note: str, user: Any) -> None:
    """Close a case. `paid` is what the provider's back office shows; None changes no attempt."""
    if case.refund_id:
        _resolve_refund(case, case.refund_id, paid, note, user)
        return
    with locked_attempt(case.attempt_id) as attempt:
        still_open = _still_open(case)
        if paid is None and attempt.is_open:
            raise NotAllowed(_("The attempt is still open: record whether it was paid."))
        close_cases(still_open, note, user)
        record(attempt, "case.resolved", note, source=Source.OPERATOR, user=user)
        attempt.money_is_claimed = False
        attempt.save()
        if paid is not None:
            apply_answer(attempt, _verdict(attempt, paid), source=Source.OPERATOR, user=user)


def _resolve_refund(case: Case, refund_id: str, paid: bool | None, note: str, user: Any) -> None:
    with locked_refund(refund_id) as refund:
        still_open = _still_open(case)
        if refund.is_open and paid is None:
            raise NotAllowed(_("The refund is still open: record whether it was paid out."))
        if refund.is_leased:
            raise NotAllowed(_("The provider is being asked right now. Try again in a moment."))
        if paid is False and refund.status == RefundStatus.SUCCEEDED:
            raise NotAllowed(
                _("A success is never overwritten. Pay it by other means, and note that.")
            )
        close_cases(still_open, note, user)
        refund.money_is_claimed = False
        refund.save()
        record(refund.attempt, "case.resolved", note, source=Source.OPERATOR, user=user)
        failed = Failed(
            FailureKind.DECLINED, Failure.UNSPECIFIED, detail="Recorded as not paid out"
        )
        if paid is not None:
            verdict = Succeeded(refund.money.major, refund.money.currency) if paid else failed
            apply_refund_answer(refund, verdict, source=Source.OPERATOR, user=user)


def _still_open(case: Case) -> QuerySet[Case]:
    """The caller holds its payment's lock."""
    unresolved = Case.objects.filter(pk=case.pk, resolved_at=None)
    if not unresolved.exists():
        raise NotAllowed(_("This case was resolved in the meantime."))
    return unresolved


def _verdict(attempt: Attempt, paid: bool) -> Succeeded | Failed:
    if paid and attempt.status == AttemptStatus.AUTHORIZED and not attempt.capture_sent_at:
        raise NotAllowed(_("The money is only held: nothing has been captured."))
    if paid:
        return Succeeded(attempt.payment.money.major, attempt.payment.currency)
    if attempt.status == AttemptStatus.SUCCEEDED:
        raise NotAllowed(_("The provider reported this attempt paid, which is never overwritten."))
    if attempt.is_leased:
        raise NotAllowed(_("The provider is being asked right now. Try again in a moment."))
    # A person can be wrong, so there is no fallback and no retry, and we go on listening.
    schedule.watch(attempt)
    attempt.payment.checkout_expires_at = timezone.now()
    attempt.payment.save(update_fields=["checkout_expires_at"])
    return Failed(FailureKind.DECLINED, Failure.EXPIRED, detail="Recorded as not paid")
