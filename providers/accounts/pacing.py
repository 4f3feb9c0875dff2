"""Keeps an account's calls within its provider's published limits, across all workers."""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.db import Error as DatabaseFailure
from django.db import transaction
from django.utils import timezone

from foundation.db.connections import release_connection
from providers.adapter import Adapter, RateLimit
from providers.models import CallPace, ProviderCredential
from providers.transport.http import HeldBack

# A status read gives up sooner, so that a backlog of them leaves room for what moves money.
LONGEST_WAIT_SECONDS, LONGEST_URGENT_READ_WAIT_SECONDS, LONGEST_READ_WAIT_SECONDS = 5, 2, 1
# Calls do not arrive as evenly as they leave, so some of the limit goes unused.
BURST_SHARE, STEADY_SHARE, EVEN_SHARE = 0.2, 0.7, 0.95


@dataclass(frozen=True)
class Pacer:
    credential_id: int
    adapter: type[Adapter]
    is_live: bool
    is_urgent: bool = False  # a read that a callback or a person asked for

    def __call__(self, method: str, url: str, seconds_left: float) -> None:
        """Wait for this call's turn. Raises HeldBack if that is too far off."""
        for limit in self.adapter.rate_limits(method, urlsplit(url).path, is_live=self.is_live):
            is_read = method == "GET" or limit.is_read
            longest = min(seconds_left / 2, self._longest_wait(is_read))
            try:
                pause = self._reserve(limit, longest, is_poll=is_read and not self.is_urgent)
            except DatabaseFailure:
                raise HeldBack("Not sent, as its turn could not be booked") from None
            if pause is None:
                raise HeldBack(f"Not sent, to keep to {limit.calls} calls in {limit.seconds} s")
            release_connection()
            time.sleep(pause)
            seconds_left -= pause
        release_connection()  # reading a token may have taken one

    def _longest_wait(self, is_read: bool) -> float:
        if not is_read:
            return LONGEST_WAIT_SECONDS
        return LONGEST_URGENT_READ_WAIT_SECONDS if self.is_urgent else LONGEST_READ_WAIT_SECONDS

    @transaction.atomic
    def _reserve(self, limit: RateLimit, longest: float, *, is_poll: bool) -> float | None:
        """Book the next turn and give the seconds until it, or None if they are too many."""
        share, burst = (
            (EVEN_SHARE, 1.0) if limit.is_even else (STEADY_SHARE, BURST_SHARE * limit.calls)
        )
        gap = timedelta(seconds=limit.seconds / (share * limit.calls))
        holder = self._oldest_account() if limit.is_per_address else self.credential_id
        pace = _lock(holder, limit.name)
        now = timezone.now()
        turn = max(pace.next_at, now - gap * max(burst - 1, 0))
        latest = now + timedelta(seconds=longest)
        # Where turns are close together, a call gets ahead of polls by waiting longer than they do.
        if gap.total_seconds() > LONGEST_READ_WAIT_SECONDS:
            polls = _lock(holder, f"polls of {limit.name}"[:100])
            if is_poll and (turn := max(turn, polls.next_at)) > latest:
                return None
            # Polls sit out this turn and the next, even for a call that must come back for it.
            _put_off(polls, max(polls.next_at, turn + 2 * gap))
        if turn > latest:
            return None
        _put_off(pace, turn + gap)
        return max((turn - now).total_seconds(), 0)

    def _oldest_account(self) -> int:
        """At this provider, of any merchant or environment. A shared pace is kept under it."""
        accounts = ProviderCredential.objects.order_by("pk")
        provider = accounts.filter(pk=self.credential_id).values("provider")
        oldest = accounts.filter(provider__in=provider).values_list("pk", flat=True).first()
        return oldest or self.credential_id


def _lock(credential_id: int, name: str) -> CallPace:
    paces = CallPace.objects.select_for_update()
    return paces.get_or_create(credential_id=credential_id, name=name)[0]


def _put_off(pace: CallPace, until: datetime) -> None:
    CallPace.objects.filter(pk=pace.pk).update(next_at=until)
