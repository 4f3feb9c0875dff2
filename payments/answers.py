"""The one place where an answer changes an attempt, whoever brought it."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.utils import timezone

from payments import endings, schedule
from payments.cases import close_cases, has_open_case, open_case
from payments.health_reports import report_answer
from payments.lifecycle import after_failed_attempt
from payments.models import Attempt, AttemptStatus, CaseKind, Source
from payments.models.transfer import Transfer
from payments.redaction import clean
from payments.steps import may_capture
from payments.timeline import record
from providers.money import minor_units
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Approved,
    Authorized,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    OtpNeeded,
    Outcome,
    Prepared,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.registry import adapters

# A provider that works asynchronously goes on asking for a code just after it was given.
OTP_GRACE = timedelta(seconds=10)


def apply_answer(attempt: Attempt, outcome: Outcome, *, source: Source, user: Any = None) -> None:
    """Apply `outcome` and save. The caller holds the payment's lock. A repeat does nothing."""
    before = attempt.status
    _Answer(attempt, source, user).apply(outcome)
    if attempt.status != before:
        report_answer(attempt, outcome, source, before)


def claim_money(transfer: Transfer) -> None:
    """Remember unproven word of money, and go and ask. The caller saves it."""
    transfer.money_is_claimed = transfer.is_known_to_provider = True
    schedule.watch(transfer)
    schedule.wake(transfer)


class _Answer:
    def __init__(self, attempt: Attempt, source: Source, user: Any) -> None:
        self.attempt, self.source, self.user = attempt, source, user

    def apply(self, outcome: Outcome) -> None:
        attempt, asked = self.attempt, self.attempt.payment.money
        if isinstance(outcome, Failed) and self.source is Source.POLL and self._is_permanent():
            attempt.money_is_claimed = False  # the provider itself has disproved it
        if isinstance(outcome, Succeeded | Authorized) and not outcome.is_for(asked):
            reported = f"{outcome.amount.normalize():,f} {outcome.currency[:10]}"
            outcome = Mismatch(f"The provider reports {reported}; we asked for {asked}")
        match outcome:
            case _ if attempt.status == AttemptStatus.SUCCEEDED:
                self._after_success(outcome)
            case Succeeded() if self._is_disputed():
                pass  # some status reads only echo the amount that we asked for
            case Succeeded():
                self._succeeded(outcome)
            case Mismatch():
                self._mismatch(outcome.detail)
            case Unverified():
                self._unverified(outcome.detail)
            case Authorized() if not attempt.is_open:
                self._stray_hold()
            case _ if not attempt.is_open:
                pass  # only money changes a failed attempt, so a late link is never shown
            case Failed():
                self._failed(outcome)
            case Accepted():
                self._accepted(outcome)
            case Approved() | Authorized():
                self._ready_for_capture(outcome)
            case Stuck():
                self._accepted(Accepted())
                schedule.close_when_possible(attempt, outcome.failure.failure, outcome.failure.kind)
            case Unknown():
                attempt.is_known_to_provider |= outcome.is_held
                self._unknown(outcome.detail, outcome.provider_code)
            case Prepared():
                attempt.provider_reference = outcome.provider_id[:255]
                attempt.provider_state = outcome.state
                self._nothing_sent()
            case OtpNeeded():
                self._show(outcome.action)
                self._nothing_sent()
                self._record("attempt.needs_otp")
            case NoNews() | NotFound():
                pass
        attempt.save()

    def _after_success(self, outcome: Outcome) -> None:
        """It is never overwritten, but a callback can bring what the status read lacked."""
        attempt = self.attempt
        if isinstance(outcome, Succeeded) and (receipt := outcome.receipt[:255]):
            attempt.receipt = attempt.receipt or receipt
            if receipt != attempt.receipt:
                outcome = Mismatch(f"The provider reports a second charge, {receipt}")
        if isinstance(outcome, Mismatch):
            open_case(attempt, CaseKind.MISMATCH, clean(outcome.detail, attempt))

    def _is_disputed(self) -> bool:
        return self.source is not Source.OPERATOR and has_open_case(self.attempt, CaseKind.MISMATCH)

    def _succeeded(self, outcome: Succeeded) -> None:
        attempt, expected = self.attempt, self.attempt.payment.money
        self._keep_ids(outcome)
        attempt.failure_kind = attempt.failure_code = attempt.provider_code = ""
        if outcome.fee is not None and outcome.fee <= expected.major:
            attempt.fee = minor_units(outcome.fee, expected.currency)
        self._record("attempt.succeeded")
        self._close(AttemptStatus.SUCCEEDED)
        endings.succeed(attempt)

    def _ready_for_capture(self, outcome: Approved | Authorized) -> None:
        attempt, payment = self.attempt, self.attempt.payment
        attempt.action = attempt.action_expires_at = None
        self._accepted(Accepted())
        if isinstance(outcome, Authorized):
            self._keep_ids(outcome)
        if not may_capture(attempt):
            schedule.close_when_possible(attempt, Failure.CANCELED)
            return
        is_manual = isinstance(outcome, Authorized) and payment.capture_method == "manual"
        if is_manual and attempt.status != AttemptStatus.AUTHORIZED:
            attempt.status = AttemptStatus.AUTHORIZED
            self._record("attempt.authorized")
        if is_manual and not payment.capture_requested:
            self._close_waiting_cases()
        if is_manual and payment.is_pending:
            endings.authorize(attempt)
        if not is_manual or payment.capture_requested:
            attempt.capture_is_waiting = True
            if self.source is Source.CALLBACK:
                schedule.wake(attempt)

    def _stray_hold(self) -> None:
        if self.source is Source.POLL:
            detail = "It had failed, but the provider holds the money. Release it there."
            open_case(self.attempt, CaseKind.MISMATCH, detail)
        else:  # this news may be older than the hold's release
            schedule.watch(self.attempt)
            schedule.wake(self.attempt)

    def _keep_ids(self, outcome: Succeeded | Authorized) -> None:
        attempt = self.attempt
        attempt.keep_provider_id(outcome.provider_id)
        attempt.receipt = outcome.receipt[:255] or attempt.receipt

    def _failed(self, outcome: Failed) -> None:
        attempt = self.attempt
        if attempt.close_as and outcome.failure in (Failure.CANCELED, Failure.EXPIRED):
            kind = FailureKind(attempt.close_kind) if attempt.sent_at else outcome.kind
            outcome = replace(outcome, kind=kind, failure=Failure(attempt.close_as))
        attempt.failure_kind, attempt.failure_code = outcome.kind, outcome.failure
        attempt.provider_code = clean(outcome.provider_code, self.attempt)[:100]
        may_exist = (
            attempt.is_known_to_provider
            or attempt.provider_reference
            or attempt.status == AttemptStatus.UNKNOWN
        )
        if attempt.money_is_claimed or (may_exist and not self._is_permanent()):
            schedule.watch(attempt)
        self._record(f"attempt.{outcome.kind}", outcome.provider_code, outcome.detail)
        self._close(AttemptStatus.FAILED)
        after_failed_attempt(attempt, outcome)

    def _accepted(self, outcome: Accepted) -> None:
        attempt = self.attempt
        attempt.acknowledged_at = attempt.acknowledged_at or timezone.now()
        attempt.keep_provider_id(outcome.provider_id)
        attempt.is_known_to_provider = True
        if attempt.action_has_expired or attempt.status == AttemptStatus.AUTHORIZED:
            return
        if attempt.status != AttemptStatus.PENDING:
            attempt.status = AttemptStatus.PENDING
            self._record("attempt.accepted")
        if outcome.action and not self._is_already_answered(outcome.action):
            self._show(outcome.action)
        elif self.source is Source.POLL and (attempt.action or {}).get("type") == ActionType.OTP:
            attempt.action = None

    def _is_already_answered(self, action: Action) -> bool:
        attempt = self.attempt
        if attempt.otp_is_waiting or attempt.close_as:
            return True
        if action.type is not ActionType.OTP or self.source is not Source.POLL or attempt.action:
            return False
        return attempt.sends > 1 and timezone.now() - OTP_GRACE < (
            attempt.sent_at or attempt.created_at
        )

    def _unknown(self, detail: str, provider_code: str = "") -> None:
        attempt, code = self.attempt, clean(provider_code, self.attempt)[:100]
        if attempt.status != AttemptStatus.UNKNOWN or code not in ("", attempt.provider_code):
            self._record("attempt.unknown", code, detail)
        attempt.status, attempt.action = AttemptStatus.UNKNOWN, None
        attempt.provider_code = code or attempt.provider_code

    def _mismatch(self, detail: str) -> None:
        if open_case(self.attempt, CaseKind.MISMATCH, clean(detail, self.attempt)):
            self._unverified("The reported payment does not match ours")

    def _unverified(self, detail: str) -> None:
        attempt = self.attempt
        if not attempt.money_is_claimed:
            claim_money(attempt)
        if attempt.is_open and attempt.status != AttemptStatus.CREATED:
            self._unknown(detail)

    def _is_permanent(self) -> bool:
        return adapters()[self.attempt.provider_id].failure_is_permanent

    def _nothing_sent(self) -> None:
        self.attempt.status = AttemptStatus.CREATED
        self.attempt.sends, self.attempt.sent_at = 0, None

    def _show(self, action: Action) -> None:
        shown = {"type": action.type.value, "url": action.url, "message": action.message}
        self.attempt.action = {name: value for name, value in shown.items() if value}
        if self.attempt.action_expires_at is None:
            lifetime = min(action.valid_for or schedule.expiry(), schedule.expiry())
            self.attempt.action_expires_at = timezone.now() + lifetime

    def _close(self, status: AttemptStatus) -> None:
        attempt = self.attempt
        attempt.status, attempt.finished_at = status, timezone.now()
        attempt.action = attempt.provider_state = None
        attempt.otp_is_waiting = attempt.resend_is_waiting = attempt.capture_is_waiting = False
        attempt.due_at = schedule.next_due(attempt)
        # Saved now: the database admits the next attempt only once this one is closed.
        attempt.save()
        self._close_waiting_cases()

    def _close_waiting_cases(self) -> None:
        if has_open_case(self.attempt, CaseKind.UNKNOWN_OUTCOME):
            waiting = self.attempt.cases.filter(kind=CaseKind.UNKNOWN_OUTCOME)
            close_cases(waiting, f"Settled as {self.attempt.status}.", self.user)

    def _record(self, action: str, *details: str) -> None:
        detail = clean(": ".join(filter(None, details)), self.attempt)
        record(self.attempt, action, detail, source=self.source, user=self.user)
