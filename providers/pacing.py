"""Keeps an account's calls within its provider's published limits, across all workers."""

import time
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urlsplit

from django.db import Error as DatabaseFailure
from django.db import transaction
from django.utils import timezone

from merchants.connections import release_connection
from providers.adapter import Adapter, RateLimit
from providers.http import HeldBack
from providers.models import CallPace

# A status read gives up sooner, so that a backlog of them leaves room for what moves money.
LONGEST_WAIT_SECONDS, LONGEST_READ_WAIT_SECONDS = 5, 1
# Calls do not arrive as evenly as they leave, so some of the limit goes unused.
BURST_SHARE, STEADY_SHARE = 0.2, 0.7


@dataclass(frozen=True)
class Pacer:
    credential_id: int
    adapter: type[Adapter]
    is_live: bool
    is_urgent: bool = False  # a read that a callback or a person asked for

    def __call__(self, method: str, url: str, seconds_left: float) -> None:
        """Wait for this call's turn. Raises HeldBack if that is too far off."""
        longest = LONGEST_READ_WAIT_SECONDS if method == "GET" else LONGEST_WAIT_SECONDS
        for limit in self.adapter.rate_limits(method, urlsplit(url).path, is_live=self.is_live):
            try:
                pause = self._reserve(limit, min(seconds_left / 2, longest))
            except DatabaseFailure:
                raise HeldBack("Not sent, as its turn could not be booked") from None
            release_connection()
            time.sleep(pause)
            seconds_left -= pause
        release_connection()  # reading a token may have taken one

    @transaction.atomic
    def _reserve(self, limit: RateLimit, longest: float) -> float:
        gap = timedelta(seconds=limit.seconds / (STEADY_SHARE * limit.calls))
        paces = CallPace.objects.select_for_update()
        pace, _ = paces.get_or_create(credential_id=self.credential_id, name=limit.name)
        now = timezone.now()
        turn = max(pace.next_at, now - gap * (BURST_SHARE * limit.calls - 1))
        if (pause := (turn - now).total_seconds()) > longest:
            raise HeldBack(f"Not sent, to keep to {limit.calls} calls in {limit.seconds} s")
        paces.filter(pk=pace.pk).update(next_at=turn + gap)
        return max(pause, 0)
