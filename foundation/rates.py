"""Request rates, counted in this process's memory: a check costs no query and no call."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable

from django.conf import settings

MAX_CALLERS = 10_000


class Rate:
    """A token bucket for each caller. It holds a minute's requests, and refills evenly."""

    def __init__(self, setting: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._setting, self._clock, self._lock = setting, clock, threading.Lock()
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    @property
    def per_minute(self) -> int:
        return getattr(settings, self._setting)

    def take(self, caller: Hashable, cost: int = 1) -> int:
        """0 if the request may go on, or else the seconds to wait. A refusal costs nothing."""
        if not (limit := self.per_minute):
            return 0
        cost = min(cost, limit)
        with self._lock:
            now = self._clock()
            tokens, then = self._buckets.pop(caller, (limit, now))
            tokens = min(limit, tokens + (now - then) * limit / 60)
            self._buckets[caller] = (tokens - cost if tokens >= cost else tokens, now)
            if len(self._buckets) > MAX_CALLERS:
                self._buckets.popitem(last=False)  # the longest silent starts afresh
        return max(0, math.ceil((cost - tokens) * 60 / limit))
