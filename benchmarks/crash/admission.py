"""Lets orders in as fast as the system starts them, so that a slow machine only takes longer.

A backlog would make calls time out and links expire unseen, with no injected fault to blame.
"""

import time

from benchmarks.crash.orders import Order

FEWEST, SLOW_SECONDS = 3, 2.5


class Admission:
    """It bounds the orders that have not started, and lowers the bound for each slow one."""

    def __init__(self, *, most: int, patience_seconds: float) -> None:
        self._most, self._patience = most, patience_seconds
        self._room = float(FEWEST)
        self._since: dict[Order, float] = {}

    def note_progress(self) -> None:
        now = time.monotonic()
        for earlier, since in list(self._since.items()):
            if earlier.has_started or now - since > self._patience:
                del self._since[earlier]
                change = -1 if now - since > SLOW_SECONDS else 0.25
                self._room = min(max(self._room + change, FEWEST), self._most)

    def admit(self, order: Order) -> bool:
        if has_room := len(self._since) < self._room:
            self._since[order] = time.monotonic()
        return has_room
