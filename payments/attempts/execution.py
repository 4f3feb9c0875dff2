"""One turn at an attempt: claim it, call the provider with no lock held, apply the answer."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from payments.attempts import steps
from payments.attempts.answers import apply_answer
from payments.attempts.deadlines import close_if_too_late, note_silence
from payments.attempts.steps import READS, Step
from payments.models import Attempt, AttemptStatus, Source
from payments.work import absence, schedule
from payments.work.adapter_inputs import charge_for
from payments.work.locks import locked_attempt
from payments.work.timeline import attempt_ids, was_restored
from payments.work.transcripts import keep_transcript, known_secrets
from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter
from providers.inputs import Charge
from providers.outcomes import (
    Accepted,
    Approved,
    Authorized,
    Failed,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    Outcome,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
    is_answer,
)
from providers.secrets import Secrets
from providers.transport import bulkhead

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


def advance_attempt(attempt_id: str) -> None:
    """Do whatever is due. Safe to run at any time, any number of times, on any worker."""
    if turn := claim_turn(attempt_id):
        finish_turn(turn, call_provider(turn))


def claim_turn(attempt_id: str) -> Turn | None:
    """Commit what is about to be sent, so that a crash can never hide it."""
    with locked_attempt(attempt_id) as attempt:
        if not attempt.is_claimable:
            return None
        if attempt.leased_until is not None:
            _take_over(attempt)
        if close_if_too_late(attempt):
            return None
        if not bulkhead.has_room(attempt.provider_id):
            _put_off(attempt, timezone.now() + schedule.MIN_POLL_INTERVAL)
            return None
        step = steps.next_step(attempt)
        attempt.otp_is_waiting = attempt.resend_is_waiting = attempt.capture_is_waiting = False
        if later := steps.not_before(attempt, step):
            _put_off(attempt, later)
            return None
        charge = charge_for(attempt)
        steps.begin(attempt, step)
        attempt.take_lease(settings.PROVIDER_TIMEOUT_SECONDS)
        attempt.save()
        adapter = adapter_for(attempt.credential, is_urgent=attempt.read_owed_since is not None)
        secrets = known_secrets(attempt)
        now, ids = timezone.now(), attempt_ids(attempt)
        return Turn(
            attempt.pk,
            attempt.provider_id,
            attempt.lease_number,
            step,
            adapter,
            charge,
            now,
            secrets,
            ids,
        )


def _put_off(attempt: Attempt, until: datetime) -> None:
    attempt.due_at, attempt.nudged_at = until, None
    attempt.save()


def call_provider(turn: Turn) -> Outcome:
    try:
        call = getattr(turn.adapter, Step.START if turn.step is Step.RESEND else turn.step)
        with bulkhead.calling(turn.provider):
            return call(turn.charge)
    except Exception:
        extra = {"fields": turn.log_ids, "secrets": turn.secrets}
        logger.exception("The adapter failed on attempt %s", turn.attempt_id, extra=extra)
        return (NoNews if turn.step in READS else Unknown)("The adapter raised an error")


def finish_turn(turn: Turn, outcome: Outcome) -> None:
    source = Source.POLL if turn.step in READS else Source.CALL
    with locked_attempt(turn.attempt_id) as attempt:
        before = attempt.status
        if attempt.lease_number != turn.lease_number:
            _finish_late(attempt, outcome, source)
        elif _queue_again(attempt, turn, outcome):
            return
        else:
            _finish(attempt, turn, outcome, source)
        if turn.step not in READS or attempt.status != before:
            keep_transcript(turn.adapter, attempt, turn.secrets)


def _queue_again(attempt: Attempt, turn: Turn, outcome: Outcome) -> bool:
    """Undo the turn, if it was we who kept its call back."""
    since = max(attempt.created_at, attempt.payment.payer_acted_at)
    longest = min(LONGEST_QUEUE, timedelta(seconds=settings.ATTEMPT_WINDOW_SECONDS / 2))
    if not turn.adapter.http.was_held_back or timezone.now() - since >= longest:
        return False
    is_unsent = isinstance(outcome, Failed) and outcome.kind is FailureKind.NOT_SENT
    if turn.step is Step.START and is_unsent and attempt.status == AttemptStatus.SENDING:
        attempt.status, attempt.sends, attempt.sent_at = AttemptStatus.CREATED, 0, None
    elif turn.step is Step.SUBMIT_OTP and attempt.is_open and not attempt.action:
        attempt.otp_is_waiting = True
    else:
        return False
    attempt.leased_until = None
    _put_off(attempt, schedule.next_try(timezone.now()))
    return True


def _finish(attempt: Attempt, turn: Turn, outcome: Outcome, source: Source) -> None:
    was_woken, was_read = attempt.due_at != attempt.leased_until, turn.step in READS
    attempt.leased_until = None
    if was_read:
        schedule.note_read(attempt, outcome, turn.claimed_at)
    outcome = _weigh(attempt, turn, outcome)
    apply_answer(attempt, outcome, source=source)
    is_current = was_read and not was_woken  # one that left before the latest news ends nothing
    note_silence(attempt, was_read=is_current, was_answered=is_answer(outcome))
    is_repeat = turn.step is Step.CAPTURE and turn.charge.capture_sent
    if turn.step is Step.CAPTURE:
        attempt.capture_is_waiting = False  # only a status read leads to another
    needs_cancel = turn.step is not Step.CANCEL and steps.next_step(attempt) is Step.CANCEL
    attempt.due_at = schedule.next_due(attempt, just_sent=not was_read and not is_repeat)
    if attempt.due_at and attempt.is_open and isinstance(outcome, NotFound):
        attempt.due_at = absence.next_read(attempt, outcome, attempt.due_at)
    if attempt.due_at and (was_woken or needs_cancel or attempt.due_at <= timezone.now()):
        schedule.wake(attempt)
    attempt.save()


def _take_over(attempt: Attempt) -> None:
    attempt.lease_number, attempt.leased_until = attempt.lease_number + 1, None
    if attempt.status == AttemptStatus.SENDING:
        apply_answer(attempt, Unknown("The worker stopped mid-call"), source=Source.SYSTEM)


def _finish_late(attempt: Attempt, outcome: Outcome, source: Source) -> None:
    """Another worker has taken over, so keep only what holds at any time."""
    if isinstance(outcome, Succeeded | Unverified | Mismatch):
        apply_answer(attempt, outcome, source=source)
    elif isinstance(outcome, Accepted | Authorized):
        attempt.keep_provider_id(outcome.provider_id)
        attempt.is_known_to_provider = True
        attempt.is_settling |= isinstance(outcome, Authorized) or outcome.is_settling
        attempt.save()
    elif isinstance(outcome, Approved | Stuck) or (
        isinstance(outcome, Unknown) and outcome.is_held
    ):
        attempt.is_known_to_provider = True
        attempt.save()


def _weigh(attempt: Attempt, turn: Turn, outcome: Outcome) -> Outcome:
    """What an answer proves, given what was sent before it."""
    if isinstance(outcome, NotFound):
        return _weigh_absence(attempt, turn, outcome)
    if isinstance(outcome, Failed):
        # "Nobody has seen its link" is not known of an attempt from a backup.
        if outcome.kind is FailureKind.ABANDONED and was_restored(attempt.payment):
            return NoNews(outcome.detail)
        return _weigh_failure(turn, outcome)
    if turn.step is Step.START and isinstance(outcome, NoNews):
        return Unknown(outcome.detail)
    return outcome


def _weigh_failure(turn: Turn, outcome: Failed) -> Outcome:
    """That one call took nothing says nothing of the calls before it."""
    if turn.step is Step.RESEND:
        return Unknown("The resend was refused or not sent", outcome.provider_code)
    was_not_run = outcome.kind is FailureKind.NOT_SENT or outcome.is_throttled
    if turn.step is not Step.START and was_not_run:
        return NoNews(outcome.detail)
    is_repeat = turn.step is Step.CAPTURE and turn.charge.capture_sent
    if is_repeat and outcome.kind is not FailureKind.DECLINED:
        return Unknown("The repeated capture was refused", outcome.provider_code)
    return outcome


def _weigh_absence(attempt: Attempt, turn: Turn, outcome: NotFound) -> Outcome:
    if not steps.absence_is_credible(attempt) or attempt.sent_at is None:
        return outcome
    if absence.is_proven(attempt, outcome, turn.claimed_at):
        schedule.watch(attempt)
        return absence.ABSENT
    attempt.resend_is_waiting = absence.resend_is_due(attempt) and steps.may_resend(attempt)
    return outcome
