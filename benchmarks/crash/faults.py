"""What providers do wrong call by call, and how often it really happened."""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import TypeVar

from benchmarks.crash.decks import deck
from providers.simulator import CallbackFault, Fault, Simulator
from providers.simulator.records import Delivery

T = TypeVar("T")

# Worse odds than these would keep the breakers open, and the providers idle.
CALLS = {
    Fault.NONE: 39,
    Fault.DEBIT_THEN_HANG: 1,
    Fault.DEBIT_THEN_500: 1,
    Fault.DROP_CONNECTION: 2,
    Fault.ERROR_500: 1,
    Fault.DROP_UNREAD: 1,
    Fault.RATE_LIMIT: 1,
    Fault.REFUSE: 1,
    Fault.DECLINE: 1,
}
# Few others make the naive mistake debit twice, and a short run must be sure to show it.
NAIVE_CALLS = CALLS | {Fault.DROP_CONNECTION: 8}
CALLBACKS = {
    CallbackFault.NONE: 6,
    CallbackFault.LOST: 2,
    CallbackFault.LATE: 2,
    CallbackFault.REPEATED: 1,
}
# Hub2 sends three for each payment, so it is where they can overtake each other.
HUB2_CALLBACKS = CALLBACKS | {CallbackFault.LATE: 6}


def deal(
    simulator: Simulator,
    slugs: Sequence[str],
    *,
    seed: int,
    hang_seconds: float,
    is_naive: bool = False,
) -> None:
    simulator.hang_seconds = simulator.slow_seconds = hang_seconds
    simulator.late_seconds, simulator.courier.lanes = 5, 16
    # The simulated Daraja keeps to its sandbox's five queries a minute, even for a live key.
    simulator.enforce_rate_limits = False
    for slug in slugs:
        calls = deck(NAIVE_CALLS if is_naive else CALLS, f"{seed} {slug} calls")
        callbacks = deck(
            HUB2_CALLBACKS if slug == "hub2" else CALLBACKS, f"{seed} {slug} callbacks"
        )
        if slug == "mpesa":  # so that even the shortest run has a debit that is never reported
            calls = chain([Fault.DEBIT_THEN_500], calls)
            callbacks = chain([CallbackFault.LOST], callbacks)
        simulator.deal_faults(slug, calls)
        simulator.deal_callback_faults(slug, callbacks)


def count(simulator: Simulator) -> dict[str, int]:
    calls = simulator.calls()
    met = Counter(call.fault for call in calls)
    after_debit = Counter(call.fault for call in calls if call.debited)
    arrived = [each for each in simulator.deliveries() if each.status == 200]
    copies = Counter(each.number for each in arrived)
    return {
        "hangs_after_debit": after_debit[Fault.DEBIT_THEN_HANG],
        "errors_after_debit": after_debit[Fault.DEBIT_THEN_500],
        "errors_before_debit": met[Fault.ERROR_500],
        "dropped_connections": met[Fault.DROP_CONNECTION],
        "unread_requests": met[Fault.DROP_UNREAD],
        "rate_limits": met[Fault.RATE_LIMIT],
        "refusals": met[Fault.REFUSE],
        "callbacks_lost": simulator.courier.lost,
        "callbacks_repeated": sum(times > 1 for times in copies.values()),
        "callbacks_reordered": _overtaken(arrived),
    }


def _overtaken(arrived: Sequence[Delivery]) -> int:
    """Callbacks that came after a newer one about the same transaction."""
    newest: dict[str, int] = {}
    late = set()
    for delivery in arrived:
        # Only these two send several for one transaction.
        if delivery.provider in ("hub2", "pawapay"):
            body = json.loads(delivery.body)
            subject = body.get("refundId") or body.get("depositId") or body["data"]["id"]
            newest[subject] = max(newest.get(subject, 0), delivery.number)
            if delivery.number < newest[subject]:
                late.add(delivery.number)
    return len(late)
