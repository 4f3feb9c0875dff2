"""Tells routing how each attempt went."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from payments.models import Attempt, AttemptStatus, Source
from providers.outcomes import Failed, Failure, FailureKind, Outcome, Unknown
from routing.engine import account_name
from routing.health.observe import observe
from routing.models import AttemptSample
from routing.models.health import Fault

# Any other failure is the payer's or the payment's, and says that the route works.
FAULTS = {
    Failure.PROVIDER_UNAVAILABLE: Fault.UNAVAILABLE,
    Failure.PROVIDER_AUTHENTICATION: Fault.ACCOUNT,
    Failure.PROVIDER_REJECTED: Fault.ACCOUNT,
}


def report_answer(attempt: Attempt, outcome: Outcome, source: Source, before: str) -> None:
    """For an answer that changed the attempt's status from what it was `before`."""
    if attempt.sent_at is None or source is Source.SYSTEM:
        return
    learned: dict[str, Any] = {}
    # A hold is the route's success, whenever the merchant captures it and even if it never does.
    if attempt.status in (AttemptStatus.SUCCEEDED, AttemptStatus.AUTHORIZED):
        learned["is_paid"] = True
        learned["fee"] = attempt.estimated_fee if attempt.fee is None else attempt.fee
    elif not attempt.is_open and not (before == AttemptStatus.AUTHORIZED and attempt.close_as):
        learned["is_paid"] = False
    if fault := _fault(outcome, source):
        learned["fault"] = fault
    if source is Source.CALL and attempt.sends == 1:
        elapsed = _milliseconds(attempt.sent_at, timezone.now())
        # Two digits, so that the database can group by it to find a percentile.
        learned["latency_ms"] = int(float(f"{elapsed:.2g}"))
        if fault == Fault.UNAVAILABLE and elapsed >= 1000 * settings.PROVIDER_TIMEOUT_SECONDS:
            learned["fault"] = Fault.TIMEOUT
    _report(attempt, learned)


def report_fee(attempt: Attempt) -> None:
    _report(attempt, {"fee": attempt.fee})


def report_callback(attempt: Attempt, received_at: datetime) -> None:
    if attempt.sent_at:
        _report(attempt, {"callback_ms": _milliseconds(attempt.sent_at, received_at)})


def _fault(outcome: Outcome, source: Source) -> Fault | None:
    if isinstance(outcome, Unknown):
        return None if outcome.is_held else Fault.UNAVAILABLE
    if not isinstance(outcome, Failed):
        return None
    # Given up by a later status read, it is our own worker that died.
    is_ours = outcome.kind is FailureKind.ABANDONED and source is not Source.CALL
    return None if is_ours else FAULTS.get(outcome.failure)


def _milliseconds(start: datetime, end: datetime) -> int:
    return max(round((end - start).total_seconds() * 1000), 0)


def _report(attempt: Attempt, learned: dict[str, Any]) -> None:
    payment = attempt.payment
    sample = AttemptSample(
        decision_id=attempt.decision_id,
        merchant_id=payment.merchant_id,
        environment=payment.environment,
        method=attempt.payment_method,
        account=account_name(attempt.provider_id, attempt.credential.label),
        started_at=attempt.created_at,
    )

    def report() -> None:
        observe(sample, **learned)

    # After the commit, and with errors only logged: measuring must never undo a payment's step.
    if learned:
        transaction.on_commit(report, robust=True)
