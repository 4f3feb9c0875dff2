"""What providers do wrong call by call, and how often it really happened."""

import json
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from providers.simulator import CallbackFault, Fault, Simulator
from providers.simulator.records import Delivery

T = TypeVar("T")

# Shuffled decks, not dice, so that a short run meets every fault too. Worse odds than these
# would keep the breakers open, and the providers idle.
CALLS = {
    Fault.NONE: 33,
    Fault.DEBIT_THEN_HANG: 1,
    Fault.DEBIT_THEN_500: 1,
    Fault.DROP_CONNECTION: 2,
    Fault.ERROR_500: 1,
    Fault.REFUSE: 1,
    Fault.DECLINE: 1,
}
CALLBACKS = {
    CallbackFault.NONE: 6,
    CallbackFault.LOST: 2,
    CallbackFault.LATE: 2,
    CallbackFault.REPEATED: 1,
}
# Hub2 sends three for each payment, so it is where they can overtake each other.
HUB2_CALLBACKS = CALLBACKS | {CallbackFault.LATE: 6}


def deal(simulator: Simulator, slugs: Sequence[str], *, seed: int, hang_seconds: float) -> None:
    simulator.hang_seconds = simulator.slow_seconds = hang_seconds
    simulator.late_seconds, simulator.courier.lanes = 5, 16
    for slug in slugs:
        simulator.deal_faults(slug, _deck(CALLS, f"{seed} {slug} calls"))
        callbacks = HUB2_CALLBACKS if slug == "hub2" else CALLBACKS
        simulator.deal_callback_faults(slug, _deck(callbacks, f"{seed} {slug} callbacks"))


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
        "refusals": met[Fault.REFUSE],
        "callbacks_lost": simulator.courier.lost,
        "callbacks_repeated": sum(times > 1 for times in copies.values()),
        "callbacks_reordered": _overtaken(arrived),
    }


def _deck(cards: Mapping[T, int], seed: str) -> Iterator[T]:
    deck, draw = list(Counter(cards).elements()), random.Random(seed)
    while True:
        draw.shuffle(deck)
        yield from deck


def _overtaken(arrived: Sequence[Delivery]) -> int:
    """Callbacks that came after a newer one about the same transaction."""
    newest: dict[str, int] = {}
    late = set()
    for delivery in arrived:
        # Only these two send several for one transaction.
        if delivery.provider in ("hub2", "pawapay"):
            body = json.loads(delivery.body)
            subject = body.get("depositId") or body["data"]["id"]
            newest[subject] = max(newest.get(subject, 0), delivery.number)
            if delivery.number < newest[subject]:
                late.add(delivery.number)
    return len(late)
