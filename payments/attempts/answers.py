"""The one place where an answer changes an attempt, whoever brought it."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.utils import timezone

from payments.attempts import verdicts
from payments.attempts.health_reports import report_answer, report_fee
from payments.attempts.states import forget_waiting_steps, may_capture, move
from payments.attempts.verdicts import claim_money
from payments.lifecycle import transitions
from payments.lifecycle.cases import ask_ops, close_cases, has_open_case, open_case
from payments.lifecycle.routing import after_failed_attempt
from payments.models import Attempt, AttemptStatus, CaseKind, Source, Verdict
from payments.work import schedule
from payments.work.timeline import record
from payments.work.transcripts import clean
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


def note_decline(attempt: Attempt, decline: Failed | None, source: Source) -> None:
    """A try on the provider's page, which stays open. The caller saves it."""
    code = clean(decline.provider_code, attempt)[:100] if decline else ""
    if decline and (decline.failure, code) != (attempt.last_decline, attempt.provider_code):
        attempt.last_decline, attempt.provider_code = decline.failure, code
        detail = clean(": ".join(filter(None, [code, decline.detail])), attempt)
        record(attempt, "attempt.try_declined", detail, source=source)


class _Answer:
    def __init__(self, attempt: Attempt, source: Source, user: Any) -> None:
        self.attempt, self.source, self.user = attempt, source, user

    def apply(self, outcome: Outcome) -> None:
        attempt, asked = self.attempt, self.attempt.payment.money
        if isinstance(outcome, Failed) and self.source is Source.POLL and self._is_permanent():
            attempt.money_is_claimed = False  # the provider itself has disproved it
        if isinstance(outcome, Succeeded):
            outcome = verdicts.with_claimed_amount(attempt, outcome)
        if isinstance(outcome, Succeeded | Authorized) and not outcome.is_for(asked):
            reported = f"{outcome.amount.normalize():,f} {outcome.currency[:10]}"
            outcome = Mismatch(f"The provider reports {reported}; we asked for {asked}")
        match outcome:
            case _ if attempt.status == AttemptStatus.SUCCEEDED:
                self._after_success(outcome)
            case Succeeded() if verdicts.withholds(attempt, outcome, self.source):
                pass
            case Succeeded():
                self._succeeded(outcome)
            case Mismatch():
                self._mismatch(outcome)
            case Unverified():
                verdicts.weigh_claim(attempt, outcome)
                self._in_doubt(outcome.detail)
            case Authorized() if not attempt.is_open:
                self._stray_hold()
            case Failed() if not attempt.is_open:
                self._failure_confirmed()
            case Accepted(is_settling=True) | Unknown(is_settling=True) if attempt.is_unconfirmed:
                verdicts.weigh_claim(attempt, outcome)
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
                attempt.is_known_to_provider |= outcome.is_held or outcome.is_settling
                attempt.is_settling |= outcome.is_settling
                self._unknown(outcome.detail, outcome.provider_code)
            case Prepared() | OtpNeeded() if attempt.status != AttemptStatus.SENDING:
                pass  # other news has come, or an earlier send may have asked for the money
            case Prepared():
                attempt.provider_reference = outcome.provider_id[:255]
                attempt.provider_state = outcome.state
                move(attempt, AttemptStatus.CREATED)
            case OtpNeeded():
                self._show(outcome.action)
                move(attempt, AttemptStatus.CREATED)
                self._record("attempt.needs_otp")
            case NoNews() | NotFound():
                pass
        attempt.save()

    def _after_success(self, outcome: Outcome) -> None:
        """It is never overwritten, but later news can bring what the first lacked."""
        attempt = self.attempt
        if isinstance(outcome, Succeeded):
            receipt = outcome.receipt[:255]
            if receipt and attempt.receipt not in ("", receipt):
                outcome = Mismatch(f"The provider reports a second charge, {receipt}")
            else:
                self._keep_ids(outcome)
                if attempt.fee is None and self._keep_fee(outcome):
                    report_fee(attempt)
                    self._record("attempt.fee_reported")
        if isinstance(outcome, Mismatch):
            open_case(attempt, CaseKind.MISMATCH, clean(outcome.detail, attempt))
        is_contradicted = isinstance(outcome, Failed) and attempt.verdict == Verdict.PAID
        if is_contradicted and verdicts.hear(attempt, outcome):
            problem = "It was recorded as paid, but the provider has since reported it failed."
            ask_ops(attempt, problem, CaseKind.MISMATCH)

    def _succeeded(self, outcome: Succeeded) -> None:
        attempt = self.attempt
        self._keep_ids(outcome)
        attempt.failure_kind = attempt.failure_code = attempt.provider_code = ""
        attempt.watch_until = attempt.read_owed_since = None
        if not self._keep_fee(outcome) and adapters()[attempt.provider_id].reports_fee_late:
            schedule.watch(attempt)
        self._record("attempt.succeeded")
        verdicts.note_success(attempt, self.source)
        self._close(AttemptStatus.SUCCEEDED)
        transitions.succeed(attempt)

    def _keep_fee(self, outcome: Succeeded) -> bool:
        attempt, paid = self.attempt, self.attempt.payment.money
        if outcome.fee is not None and outcome.fee <= paid.major:
            attempt.fee, attempt.watch_until = minor_units(outcome.fee, paid.currency), None
        return attempt.fee is not None

    def _ready_for_capture(self, outcome: Approved | Authorized) -> None:
        attempt, payment = self.attempt, self.attempt.payment
        attempt.action = attempt.action_expires_at = None
        self._accepted(Accepted())
        if isinstance(outcome, Authorized):
            attempt.is_settling = True
            self._keep_ids(outcome)
        if not may_capture(attempt):
            schedule.close_when_possible(attempt, Failure.CANCELED)
            return
        is_manual = isinstance(outcome, Authorized) and payment.capture_method == "manual"
        if is_manual and attempt.status != AttemptStatus.AUTHORIZED:
            move(attempt, AttemptStatus.AUTHORIZED)
            self._record("attempt.authorized")
        if is_manual and not payment.capture_requested:
            self._close_waiting_cases()
        if is_manual and payment.is_pending:
            transitions.authorize(attempt)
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
        if isinstance(outcome, Succeeded):
            attempt.keep_payer_receipt(outcome.payer_receipt)

    def _cause(self, outcome: Failed) -> Failed:
        """A provider says only "canceled" or "expired" where we know why."""
        attempt = self.attempt
        if outcome.kind is FailureKind.UNCONFIRMED:
            return outcome
        if attempt.close_as and outcome.failure in (Failure.CANCELED, Failure.EXPIRED):
            kind = FailureKind(attempt.close_kind) if attempt.sent_at else outcome.kind
            outcome = replace(outcome, kind=kind, failure=Failure(attempt.close_as))
        if attempt.last_decline and outcome.failure is Failure.EXPIRED:
            failure, code = Failure(attempt.last_decline), attempt.provider_code
            return Failed(FailureKind.DECLINED, failure, code, "The payer's last try was declined")
        return outcome

    def _failed(self, outcome: Failed) -> None:
        attempt, outcome = self.attempt, self._cause(outcome)
        attempt.failure_kind, attempt.failure_code = outcome.kind, outcome.failure
        attempt.provider_code = clean(outcome.provider_code, self.attempt)[:100]
        may_exist = (
            attempt.is_known_to_provider
            or attempt.provider_reference
            or attempt.status == AttemptStatus.UNKNOWN
        )
        is_in_doubt = attempt.money_is_claimed or attempt.is_unconfirmed
        if is_in_doubt or (may_exist and not self._is_permanent()):
            schedule.watch(attempt)
        self._record(f"attempt.{outcome.kind}", outcome.provider_code, outcome.detail)
        self._close(AttemptStatus.FAILED)
        after_failed_attempt(attempt, outcome)

    def _failure_confirmed(self) -> None:
        attempt = self.attempt
        if attempt.is_unconfirmed:
            attempt.failure_kind, attempt.provider_state = FailureKind.DECLINED, None
            self._record("attempt.failure_confirmed")
        if self.source is Source.POLL and self._is_permanent():
            self._close_waiting_cases()

    def _accepted(self, outcome: Accepted) -> None:
        attempt = self.attempt
        attempt.acknowledged_at = attempt.acknowledged_at or timezone.now()
        attempt.keep_provider_id(outcome.provider_id)
        attempt.is_known_to_provider = True
        attempt.payable_until = outcome.payable_until or attempt.payable_until
        note_decline(attempt, outcome.last_decline, self.source)
        if outcome.is_settling:
            attempt.is_settling, attempt.action = True, None
        elif self.source is Source.POLL:
            attempt.is_settling = False
        if attempt.action_has_expired or attempt.status == AttemptStatus.AUTHORIZED:
            return
        if attempt.status != AttemptStatus.PENDING:
            move(attempt, AttemptStatus.PENDING)
            self._record("attempt.accepted")
        if (
            outcome.action
            and not attempt.is_settling
            and not self._is_already_answered(outcome.action)
        ):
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
        move(attempt, AttemptStatus.UNKNOWN)
        attempt.action = None
        attempt.provider_code = code or attempt.provider_code

    def _mismatch(self, outcome: Mismatch) -> None:
        if verdicts.weigh_mismatch(self.attempt, outcome, clean(outcome.detail, self.attempt)):
            claim_money(self.attempt)
            self._in_doubt("The reported payment does not match ours")

    def _in_doubt(self, detail: str) -> None:
        attempt = self.attempt
        if attempt.is_open and attempt.status != AttemptStatus.CREATED:
            self._unknown(detail)

    def _is_permanent(self) -> bool:
        return adapters()[self.attempt.provider_id].failure_is_permanent

    def _show(self, action: Action) -> None:
        shown = {"type": action.type.value, "url": action.url, "message": action.message}
        self.attempt.action = {name: value for name, value in shown.items() if value}
        if self.attempt.action_expires_at is None:
            lifetime = min(action.valid_for or schedule.expiry(), schedule.expiry())
            self.attempt.action_expires_at = timezone.now() + lifetime

    def _close(self, status: AttemptStatus) -> None:
        attempt = self.attempt
        move(attempt, status)
        attempt.finished_at, attempt.action = timezone.now(), None
        if not (attempt.is_unconfirmed and attempt.close_as):  # canceling it may need this
            attempt.provider_state = None
        forget_waiting_steps(attempt)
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
