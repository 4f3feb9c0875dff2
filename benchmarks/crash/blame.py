"""Which injected faults each attempt and refund met. It does no I/O."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from benchmarks.crash.evidence import Outage, Refund, Transfer
from providers.simulator import Fault
from providers.simulator.records import Call, Delivery

T = TypeVar("T", bound=Transfer)
# The others lose only messages, which the sweep makes up for.
CUTS_CALLS_SHORT = ("worker_kills", "database_restarts", "database_crashes")
WORD = re.compile(r"[\w-]{8,}")


class Blame:
    def __init__(
        self,
        calls: Iterable[Call],
        deliveries: Iterable[Delivery],
        outages: Sequence[Outage],
        call_seconds: float,
    ) -> None:
        self._outages, self._call_time = outages, timedelta(seconds=call_seconds)
        self._faults: dict[tuple[bool, str], set[str]] = defaultdict(set)
        for call in calls:
            # A status read that hangs is only made again.
            if call.fault is not Fault.NONE and call.method != "GET":
                is_refund = bool(re.search("refund|reversal", call.path))
                for word in WORD.findall(f"{call.path} {call.body}"):
                    self._faults[is_refund, word].add(call.fault)
        self._called_back = {
            word for each in deliveries if each.status == 200 for word in WORD.findall(each.url)
        }

    def laid_on(self, transfer: T) -> T:
        is_refund, names = isinstance(transfer, Refund), (transfer.reference, *transfer.names)
        faults = {fault for name in names for fault in self._faults.get((is_refund, name), ())}
        faults |= {outage.kind for outage in self._outages if self._met(transfer, outage)}
        was_called_back = transfer.callback_key in self._called_back
        return replace(transfer, faults=frozenset(faults), was_called_back=was_called_back)

    def _met(self, transfer: Transfer, outage: Outage) -> bool:
        if outage.kind not in CUTS_CALLS_SHORT and transfer.provider not in outage.providers:
            return False
        since = outage.start - self._call_time
        return any(since <= sent <= outage.end for sent in transfer.doubtful_sends)
