"""What is particular to an attempt's turn. `work.turns` has the order of one."""

import logging
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from payments.attempts import deadlines, states
from payments.attempts.answers import apply_answer
from payments.models import Attempt, AttemptStatus, Source
from payments.work import absence, schedule
from payments.work.adapter_inputs import charge_for
from payments.work.calls import READS, Step, is_repeated_capture
from payments.work.locks import locked_attempt
from payments.work.timeline import attempt_ids, was_restored
from payments.work.transcripts import known_secrets
from payments.work.turns import Turns, put_off
from providers.adapter import Adapter
from providers.inputs import Charge
from providers.outcomes import Failed, FailureKind, NoNews, NotFound, Outcome, is_answer
from providers.secrets import Secrets

logger = logging.getLogger(__name__)

# How long an attempt queues behind our own pacer, before the next provider is tried.
LONGEST_QUEUE = timedelta(seconds=60)


@dataclass(frozen=True)
class Turn:
    attempt_id: str
    provider: str
    lease_number: int
    step: Step
    adapter: Adapter
    charge: Charge
    claimed_at: datetime
    secrets: Secrets  # as they were when sent: closing the attempt drops some
    log_ids: dict[str, str]

    @property
    def row_id(self) -> str:
        return self.attempt_id

    @property
    def subject(self) -> Charge:
        return self.charge


class AttemptTurns(Turns[Attempt, Turn]):
    def locked(self, attempt_id: str) -> AbstractContextManager[Attempt]:
        return locked_attempt(attempt_id)

    def close_if_too_late(self, attempt: Attempt) -> bool:
        return deadlines.close_if_too_late(attempt)

    def next_step(self, attempt: Attempt) -> Step:
        step = states.next_step(attempt)
        states.forget_waiting_steps(attempt)
        return step

    def may_resend(self, attempt: Attempt) -> bool:
        return states.may_resend(attempt)

    def not_before(self, attempt: Attempt, step: Step) -> datetime | None:
        return states.not_before(attempt, step)

    def begin(self, attempt: Attempt, step: Step, adapter: Adapter) -> Turn:
        charge = charge_for(attempt)  # first, as it says what was sent before this turn
        states.begin(attempt, step)
        return Turn(
            attempt_id=attempt.pk,
            provider=attempt.provider_id,
            lease_number=attempt.lease_number,
            step=step,
            adapter=adapter,
            charge=charge,
            claimed_at=timezone.now(),
            secrets=known_secrets(attempt),
            log_ids=attempt_ids(attempt),
        )

    def queue_again(self, attempt: Attempt, turn: Turn, outcome: Outcome) -> bool:
        """Only if it was we who kept its call back: for the rest there is another provider."""
        since = max(attempt.created_at, attempt.payment.payer_acted_at)
        longest = min(LONGEST_QUEUE, timedelta(seconds=settings.ATTEMPT_WINDOW_SECONDS / 2))
        if not turn.adapter.http.was_held_back or timezone.now() - since >= longest:
            return False
        is_unsent = isinstance(outcome, Failed) and outcome.kind is FailureKind.NOT_SENT
        if turn.step is Step.START and is_unsent and attempt.status == AttemptStatus.SENDING:
            states.move(attempt, AttemptStatus.CREATED)
        elif turn.step is Step.SUBMIT_OTP and attempt.is_open and not attempt.action:
            attempt.otp_is_waiting = True
        else:
            return False
        put_off(attempt, schedule.next_try(timezone.now()))
        return True

    def what_it_proves(self, attempt: Attempt, turn: Turn, outcome: Outcome) -> Outcome:
        # "Nobody has seen its link" is not known of an attempt from a backup.
        is_unseen = isinstance(outcome, Failed) and outcome.kind is FailureKind.ABANDONED
        if is_unseen and was_restored(attempt.payment):
            return NoNews("Its link may have been shown since the backup")
        return super().what_it_proves(attempt, turn, outcome)

    def apply(self, attempt: Attempt, outcome: Outcome, source: Source) -> None:
        apply_answer(attempt, outcome, source=source)

    def reschedule(
        self, attempt: Attempt, turn: Turn, outcome: Outcome, *, was_woken: bool
    ) -> None:
        was_read = turn.step in READS
        is_current = was_read and not was_woken  # one that left before the latest news ends nothing
        deadlines.note_silence(
            attempt,
            was_read=is_current,
            was_answered=is_answer(outcome),
            was_held_back=turn.adapter.http.was_held_back,
        )
        if turn.step is Step.CAPTURE:
            attempt.capture_is_waiting = False  # only a status read leads to another
        needs_cancel = turn.step is not Step.CANCEL and states.next_step(attempt) is Step.CANCEL
        just_sent = not was_read and not is_repeated_capture(turn.step, turn.charge)
        attempt.due_at = schedule.next_due(attempt, just_sent=just_sent)
        if attempt.due_at and attempt.is_open and isinstance(outcome, NotFound):
            attempt.due_at = absence.next_read(attempt, outcome, attempt.due_at)
        if attempt.due_at and (was_woken or needs_cancel or attempt.due_at <= timezone.now()):
            schedule.wake(attempt)


_turns = AttemptTurns(logger)
call_provider, finish_turn = _turns.call, _turns.finish


def advance_attempt(attempt_id: str) -> None:
    _turns.take(attempt_id)


def claim_turn(attempt_id: str) -> Turn | None:
    return _turns.claim(attempt_id)
