"""One turn at a refund. As with attempts, an unknown outcome is held and asked about."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from payments.attempts.deadlines import hand_over_doubts, longest_unsent
from payments.attempts.steps import MAX_SENDS, absence_is_credible
from payments.models import Refund, RefundStatus, Source
from payments.refunds.answers import apply_refund_answer
from payments.refunds.creation import refundable
from payments.work import absence, schedule
from payments.work.adapter_inputs import refund_request_for
from payments.work.locks import locked_refund
from payments.work.timeline import record
from payments.work.transcripts import clean, keep_transcript, known_secrets
from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter
from providers.inputs import RefundRequest
from providers.outcomes import (
    Accepted,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    unreachable,
)
from providers.secrets import Secrets
from providers.transport import bulkhead

logger = logging.getLogger(__name__)

# Of the first send: well within the time for which providers remember an idempotency key.
RESEND_WITHIN = timedelta(hours=1)
QUEUE_PAUSE = timedelta(seconds=5)
IN_FLIGHT = (RefundStatus.SENDING, RefundStatus.PENDING, RefundStatus.UNKNOWN)
IN_DOUBT = (RefundStatus.SENDING, RefundStatus.UNKNOWN)
OVERTAKEN = Failed(
    FailureKind.NOT_SENT, Failure.CANCELED, detail="An earlier refund may have been paid after all"
)
NEVER_SENT = unreachable("It could not be sent in time")


@dataclass(frozen=True)
class Turn:
    refund_id: str
    provider: str
    lease_number: int
    is_send: bool
    adapter: Adapter
    request: RefundRequest
    claimed_at: datetime
    secrets: Secrets
    sent_before: datetime | None = None


def advance_refund(refund_id: str) -> None:
    if turn := claim_turn(refund_id):
        finish_turn(turn, call_provider(turn))


def claim_turn(refund_id: str) -> Turn | None:
    with locked_refund(refund_id) as refund:
        if not refund.is_claimable:
            return None
        now, is_urgent = timezone.now(), refund.read_owed_since is not None
        adapter = adapter_for(refund.attempt.credential, is_urgent=is_urgent)
        if refund.status == RefundStatus.SENDING:
            apply_refund_answer(
                refund, Unknown("The worker stopped mid-call"), source=Source.SYSTEM
            )
        is_first = refund.status == RefundStatus.CREATED
        if is_first and refundable(refund.attempt) < 0:
            apply_refund_answer(refund, OVERTAKEN, source=Source.SYSTEM)
            return None
        if is_first and _has_waited_too_long(refund, type(adapter)):
            apply_refund_answer(refund, NEVER_SENT, source=Source.SYSTEM)
            return None
        ahead = refund.attempt.refunds.filter(status__in=IN_FLIGHT)
        provider = refund.attempt.provider_id
        is_behind = is_first and adapter.one_refund_at_a_time and ahead.exists()
        if is_behind or not bulkhead.has_room(provider):
            later = schedule.next_poll(refund.created_at, just_sent=False) if is_behind else now
            refund.due_at, refund.nudged_at = max(later, now + QUEUE_PAUSE), None
            refund.save()
            return None
        is_send = is_first or (refund.resend_is_waiting and _may_resend(refund))
        sent_before = refund.sent_at
        if is_send:
            refund.sends, refund.sent_at = refund.sends + 1, now
        refund.status = RefundStatus.SENDING if is_first else refund.status
        refund.resend_is_waiting = False
        refund.take_lease(settings.PROVIDER_TIMEOUT_SECONDS)
        refund.save()
        request, secrets = refund_request_for(refund), known_secrets(refund.attempt, refund)
        return Turn(
            refund.pk,
            provider,
            refund.lease_number,
            is_send,
            adapter,
            request,
            now,
            secrets,
            sent_before,
        )


def call_provider(turn: Turn) -> Outcome:
    try:
        call = turn.adapter.refund if turn.is_send else turn.adapter.look_up_refund
        with bulkhead.calling(turn.provider):
            return call(turn.request)
    except Exception:
        logger.exception(
            "The adapter failed on refund %s", turn.refund_id, extra={"secrets": turn.secrets}
        )
        return (Unknown if turn.is_send else NoNews)("The adapter raised an error")


def finish_turn(turn: Turn, outcome: Outcome) -> None:
    source = Source.CALL if turn.is_send else Source.POLL
    with locked_refund(turn.refund_id) as refund:
        before, secrets = refund.status, known_secrets(refund.attempt, refund)
        if refund.lease_number == turn.lease_number:
            was_woken, refund.leased_until = refund.due_at != refund.leased_until, None
            if turn.is_send and isinstance(outcome, Failed) and _was_not_run(refund, outcome):
                _wait(refund, outcome, turn.sent_before)
                return
            if not turn.is_send:
                schedule.note_read(refund, outcome, turn.claimed_at)
            outcome = _weigh(refund, turn, outcome)
            apply_refund_answer(refund, outcome, source=source)
            _reschedule(refund, outcome, was_woken=was_woken, just_sent=turn.is_send)
        elif isinstance(outcome, Succeeded | Unverified | Mismatch):
            apply_refund_answer(refund, outcome, source=source)
        elif isinstance(outcome, Accepted):  # too late to change its status, but still evidence
            refund.keep_provider_id(outcome.provider_id)
            refund.is_known_to_provider = True
            refund.save()
        if turn.is_send or refund.status != before:
            keep_transcript(turn.adapter, refund.attempt, secrets)


def _has_waited_too_long(refund: Refund, adapter: type[Adapter]) -> bool:
    earlier = refund.attempt.refunds.filter(created_at__lt=refund.created_at).exclude(sent_at=None)
    longest = longest_unsent(adapter, is_queued=earlier.exists())
    return timezone.now() - refund.created_at > longest


def _was_not_run(refund: Refund, outcome: Failed) -> bool:
    """The send never reached the provider, or was turned away by a rate limit."""
    is_unreachable = (outcome.kind, outcome.failure) == (NEVER_SENT.kind, NEVER_SENT.failure)
    is_unchanged = refund.status in IN_DOUBT and not refund.is_known_to_provider
    return (is_unreachable or outcome.is_throttled) and is_unchanged


def _wait(refund: Refund, cause: Failed, sent_before: datetime | None) -> None:
    """It does not count as a send."""
    refund.sends, refund.sent_at = refund.sends - 1, sent_before
    refund.status = refund.status if sent_before else RefundStatus.CREATED
    refund.due_at, refund.nudged_at = schedule.next_try(refund.created_at), None
    refund.save()
    if refund.lease_number == 1:
        detail = clean(f"{refund.pk} {cause.provider_code} {cause.detail}", refund.attempt, refund)
        record(refund.attempt, "refund.waiting", detail, source=Source.CALL)


def _reschedule(refund: Refund, outcome: Outcome, *, was_woken: bool, just_sent: bool) -> None:
    hand_over_doubts(refund)
    if refund.is_open and (was_woken or refund.resend_is_waiting):
        schedule.wake(refund)
    elif refund.is_open and timezone.now() < schedule.polled_until(refund):
        refund.due_at = schedule.next_poll(refund.sent_at or refund.created_at, just_sent=just_sent)
        if isinstance(outcome, NotFound):
            refund.due_at = absence.next_read(refund, outcome, refund.due_at)
    else:
        refund.due_at = schedule.next_watch(refund)
    refund.save()


def _weigh(refund: Refund, turn: Turn, outcome: Outcome) -> Outcome:
    if isinstance(outcome, Failed):
        if turn.is_send and refund.sends > 1:
            return Unknown("The resend was refused or not sent", outcome.provider_code)
        if not turn.is_send and (outcome.kind is FailureKind.NOT_SENT or outcome.is_throttled):
            return NoNews(outcome.detail)
    if isinstance(outcome, NoNews) and turn.is_send:
        return Unknown(outcome.detail)
    if isinstance(outcome, NotFound) and refund.sent_at and absence_is_credible(refund):
        if absence.is_proven(refund, outcome, turn.claimed_at):
            return absence.ABSENT
        refund.resend_is_waiting = absence.resend_is_due(refund) and _may_resend(refund)
    return outcome


def _may_resend(refund: Refund) -> bool:
    gap = RESEND_WITHIN / (MAX_SENDS - 1)  # only the time of the latest send is kept
    is_recent = timezone.now() - (refund.sent_at or refund.created_at) < gap
    is_allowed = is_recent and refund.sends < MAX_SENDS and refundable(refund.attempt) >= 0
    return is_allowed and absence_is_credible(refund)
