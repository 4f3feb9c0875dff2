"""What is particular to a refund's turn. `work.turns` has the order of one."""

import logging
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.utils import timezone

from payments.attempts.deadlines import (
    UNSENT_REFUND_WAIT,
    hand_over_doubts,
    longest_unsent,
    waits_for_its_last_read,
)
from payments.models import Refund, RefundStatus, Source
from payments.refunds.answers import apply_refund_answer
from payments.refunds.creation import refundable
from payments.work import absence, schedule
from payments.work.adapter_inputs import refund_request_for
from payments.work.calls import READS, Step
from payments.work.locks import locked_refund
from payments.work.timeline import attempt_ids, record
from payments.work.transcripts import clean, known_secrets
from payments.work.turns import Turns, put_off
from providers.adapter import Adapter
from providers.inputs import RefundRequest
from providers.outcomes import Failed, Failure, FailureKind, NotFound, Outcome, unreachable
from providers.registry import adapters
from providers.secrets import Secrets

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
    log_ids: dict[str, str] = field(default_factory=dict)

    @property
    def row_id(self) -> str:
        return self.refund_id

    @property
    def subject(self) -> RefundRequest:
        return self.request

    @property
    def step(self) -> Step:
        if not self.is_send:
            return Step.LOOK_UP_REFUND
        return Step.RESEND_REFUND if self.sent_before else Step.REFUND


class RefundTurns(Turns[Refund, Turn]):
    def locked(self, refund_id: str) -> AbstractContextManager[Refund]:
        return locked_refund(refund_id)

    def close_if_too_late(self, refund: Refund) -> bool:
        if refund.status != RefundStatus.CREATED:
            return False
        if refundable(refund.attempt) < 0:
            self.apply(refund, OVERTAKEN, Source.SYSTEM)
        elif _has_waited_too_long(refund):
            self.apply(refund, NEVER_SENT, Source.SYSTEM)
        return not refund.is_open

    def next_step(self, refund: Refund) -> Step:
        is_waiting, refund.resend_is_waiting = refund.resend_is_waiting, False
        if refund.status == RefundStatus.CREATED:
            return Step.REFUND
        return Step.RESEND_REFUND if is_waiting and self.may_resend(refund) else Step.LOOK_UP_REFUND

    def may_resend(self, refund: Refund) -> bool:
        gap = RESEND_WITHIN / (absence.MAX_SENDS - 1)  # only the time of the latest send is kept
        is_recent = timezone.now() - (refund.sent_at or refund.created_at) < gap
        is_allowed = is_recent and refund.sends < absence.MAX_SENDS
        return (
            is_allowed and refundable(refund.attempt) >= 0 and absence.absence_is_credible(refund)
        )

    def not_before(self, refund: Refund, step: Step) -> datetime | None:
        is_single_file = adapters()[refund.attempt.provider_id].one_refund_at_a_time
        ahead = refund.attempt.refunds.filter(status__in=IN_FLIGHT)
        if not (step is Step.REFUND and is_single_file and ahead.exists()):
            return None
        return max(
            schedule.next_poll(refund.created_at, just_sent=False), timezone.now() + QUEUE_PAUSE
        )

    def begin(self, refund: Refund, step: Step, adapter: Adapter) -> Turn:
        now, sent_before = timezone.now(), refund.sent_at
        if step not in READS:
            refund.sends, refund.sent_at = refund.sends + 1, now
        if step is Step.REFUND:
            refund.status = RefundStatus.SENDING
        return Turn(
            refund_id=refund.pk,
            provider=refund.attempt.provider_id,
            lease_number=refund.lease_number,
            is_send=step not in READS,
            adapter=adapter,
            request=refund_request_for(refund),
            claimed_at=now,
            secrets=known_secrets(refund.attempt, refund),
            sent_before=sent_before,
            log_ids=attempt_ids(refund.attempt),
        )

    def queue_again(self, refund: Refund, turn: Turn, outcome: Outcome) -> bool:
        """A send that never reached the provider, or met a rate limit, does not count."""
        is_unchanged = refund.status in IN_DOUBT and not refund.is_known_to_provider
        if not (turn.is_send and is_unchanged and isinstance(outcome, Failed)):
            return False
        is_unreachable = (outcome.kind, outcome.failure) == (NEVER_SENT.kind, NEVER_SENT.failure)
        if not (is_unreachable or outcome.is_throttled):
            return False
        refund.sends, refund.sent_at = refund.sends - 1, turn.sent_before
        refund.status = refund.status if turn.sent_before else RefundStatus.CREATED
        put_off(refund, schedule.next_try(refund.created_at))
        if refund.lease_number == 1:
            cause = f"{refund.pk} {outcome.provider_code} {outcome.detail}"
            detail = clean(cause, refund.attempt, refund)
            record(refund.attempt, "refund.waiting", detail, source=Source.CALL)
        return True

    def apply(self, refund: Refund, outcome: Outcome, source: Source) -> None:
        apply_refund_answer(refund, outcome, source=source)

    def reschedule(self, refund: Refund, turn: Turn, outcome: Outcome, *, was_woken: bool) -> None:
        if not (turn.adapter.http.was_held_back and waits_for_its_last_read(refund)):
            hand_over_doubts(refund)
        if refund.is_open and (was_woken or refund.resend_is_waiting):
            schedule.wake(refund)
        elif refund.is_open and timezone.now() < schedule.polled_until(refund):
            since = refund.sent_at or refund.created_at
            refund.due_at = schedule.next_poll(since, just_sent=turn.is_send)
            if isinstance(outcome, NotFound):
                refund.due_at = absence.next_read(refund, outcome, refund.due_at)
        else:
            refund.due_at = schedule.next_watch(refund)


def _has_waited_too_long(refund: Refund) -> bool:
    waited = timezone.now() - refund.created_at
    if waited <= UNSENT_REFUND_WAIT:  # the least that any may wait, so no query is needed
        return False
    earlier = refund.attempt.refunds.filter(created_at__lt=refund.created_at).exclude(sent_at=None)
    longest = longest_unsent(adapters()[refund.attempt.provider_id], is_queued=earlier.exists())
    return waited > longest


_turns = RefundTurns(logger)
call_provider, finish_turn = _turns.call, _turns.finish


def advance_refund(refund_id: str) -> None:
    _turns.take(refund_id)


def claim_turn(refund_id: str) -> Turn | None:
    return _turns.claim(refund_id)
