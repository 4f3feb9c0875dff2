"""One turn at an attempt or a refund: claim it, call with no lock held, apply the answer."""

import logging
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Generic, Protocol, TypeVar

from django.conf import settings
from django.utils import timezone

from payments.models import Attempt, AttemptStatus, Refund, Source
from payments.work import absence, calls, schedule
from payments.work.calls import READS, Step, Subject
from payments.work.transcripts import keep_transcript
from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter
from providers.outcomes import (
    Accepted,
    Approved,
    Authorized,
    Mismatch,
    NoNews,
    NotFound,
    Outcome,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.secrets import Secrets
from providers.transport import bulkhead


class Claim(Protocol):
    """All that a worker keeps of a row while it holds no lock."""

    @property
    def row_id(self) -> str: ...
    @property
    def provider(self) -> str: ...
    @property
    def lease_number(self) -> int: ...
    @property
    def step(self) -> Step: ...
    @property
    def adapter(self) -> Adapter: ...
    @property
    def subject(self) -> Subject: ...
    @property
    def claimed_at(self) -> datetime: ...
    @property
    def secrets(self) -> Secrets: ...
    @property
    def log_ids(self) -> dict[str, str]: ...


Row = TypeVar("Row", Attempt, Refund)
Turn = TypeVar("Turn", bound=Claim)


class Turns(ABC, Generic[Row, Turn]):
    """The order of a turn. A subclass says only what is particular to its kind of row."""

    def __init__(self, logger: logging.Logger) -> None:
        self.logger = logger

    def take(self, row_id: str) -> None:
        """Do whatever is due. Safe to run at any time, any number of times, on any worker."""
        if turn := self.claim(row_id):
            self.finish(turn, self.call(turn))

    def claim(self, row_id: str) -> Turn | None:
        """Commit what is about to be sent, so that a crash can never hide it."""
        with self.locked(row_id) as row:
            if not row.is_claimable:
                return None
            if row.leased_until is not None:
                self._take_over(row)
            if self.close_if_too_late(row):
                return None
            if not bulkhead.has_room(row.credential.provider_id):
                put_off(row, timezone.now() + schedule.MIN_POLL_INTERVAL)
                return None
            step = self.next_step(row)
            if later := self.not_before(row, step):
                put_off(row, later)
                return None
            adapter = adapter_for(row.credential, is_urgent=row.read_owed_since is not None)
            row.take_lease(settings.PROVIDER_TIMEOUT_SECONDS)
            turn = self.begin(row, step, adapter)
            row.save()
            return turn

    def call(self, turn: Turn) -> Outcome:
        try:
            with bulkhead.calling(turn.provider):
                return calls.call(turn.adapter, turn.step, turn.subject)
        except Exception:
            extra = {"fields": turn.log_ids, "secrets": turn.secrets}
            self.logger.exception("The adapter failed on %s", turn.row_id, extra=extra)
            return (NoNews if turn.step in READS else Unknown)("The adapter raised an error")

    def finish(self, turn: Turn, outcome: Outcome) -> None:
        was_read = turn.step in READS
        source = Source.POLL if was_read else Source.CALL
        with self.locked(turn.row_id) as row:
            before, was_woken = row.status, row.due_at != row.leased_until
            if row.lease_number != turn.lease_number:
                self._finish_late(row, outcome, source)
            else:
                row.leased_until = None
                if self.queue_again(row, turn, outcome):
                    return
                if was_read:
                    schedule.note_read(row, outcome, turn.claimed_at)
                outcome = self.what_it_proves(row, turn, outcome)
                self.apply(row, outcome, source)
                self.reschedule(row, turn, outcome, was_woken=was_woken)
                row.save()
            if not was_read or row.status != before:
                attempt = row.attempt if isinstance(row, Refund) else row
                keep_transcript(turn.adapter, attempt, turn.secrets)

    def what_it_proves(self, row: Row, turn: Turn, outcome: Outcome) -> Outcome:
        if not (isinstance(outcome, NotFound) and row.sent_at and absence.absence_is_credible(row)):
            return calls.what_it_proves(turn.step, turn.subject, outcome)
        if absence.is_proven(row, outcome, turn.claimed_at):
            schedule.watch(row)
            return absence.ABSENT
        row.resend_is_waiting = absence.resend_is_due(row) and self.may_resend(row)
        return outcome

    def _take_over(self, row: Row) -> None:
        row.lease_number, row.leased_until = row.lease_number + 1, None
        if row.status == AttemptStatus.SENDING:  # a refund's is spelt the same
            self.apply(row, Unknown("The worker stopped mid-call"), Source.SYSTEM)

    def _finish_late(self, row: Row, outcome: Outcome, source: Source) -> None:
        """Another worker has taken over, so keep only what holds at any time."""
        if isinstance(outcome, Succeeded | Unverified | Mismatch):
            self.apply(row, outcome, source)
            return
        if isinstance(outcome, Accepted | Authorized):
            row.keep_provider_id(outcome.provider_id)
            if isinstance(row, Attempt):
                row.is_settling |= isinstance(outcome, Authorized) or outcome.is_settling
        is_held = isinstance(outcome, Unknown) and outcome.is_held
        if is_held or isinstance(outcome, Accepted | Authorized | Approved | Stuck):
            row.is_known_to_provider = True
            row.save()

    @abstractmethod
    def locked(self, row_id: str) -> AbstractContextManager[Row]: ...

    @abstractmethod
    def close_if_too_late(self, row: Row) -> bool:
        """Close one that has sent nothing and no longer may."""

    @abstractmethod
    def next_step(self, row: Row) -> Step: ...

    @abstractmethod
    def may_resend(self, row: Row) -> bool: ...

    @abstractmethod
    def not_before(self, row: Row, step: Step) -> datetime | None: ...

    @abstractmethod
    def begin(self, row: Row, step: Step, adapter: Adapter) -> Turn:
        """Note on the row what is about to be sent."""

    @abstractmethod
    def queue_again(self, row: Row, turn: Turn, outcome: Outcome) -> bool:
        """Undo a turn whose call was never run, if it is to wait for another."""

    @abstractmethod
    def apply(self, row: Row, outcome: Outcome, source: Source) -> None: ...

    @abstractmethod
    def reschedule(self, row: Row, turn: Turn, outcome: Outcome, *, was_woken: bool) -> None:
        """Do what time alone does to it, and set its next turn."""


def put_off(row: Attempt | Refund, until: datetime) -> None:
    row.due_at, row.nudged_at = until, None
    row.save()
