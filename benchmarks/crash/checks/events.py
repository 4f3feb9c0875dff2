"""Each change of status has its one event, and the shop's endpoint got it."""

from collections.abc import Sequence

from benchmarks.crash.evidence import Evidence, Findings, Shown, grouped
from benchmarks.crash.orders import FINAL

# The statuses that each event may follow, and the one that it leaves.
STEPS = {
    "payment.authorized": ({"pending"}, "authorized"),
    "payment.succeeded": ({"pending", "authorized", "failed", "canceled"}, "succeeded"),
    "payment.failed": ({"pending", "authorized"}, "failed"),
    "payment.canceled": ({"pending", "authorized", "failed"}, "canceled"),
    "payment.reopened": ({"failed"}, "pending"),
    "payment.duplicated": ({"succeeded"}, "succeeded"),
}


def check(evidence: Evidence) -> Findings:
    events_of = grouped(evidence.events, lambda event: event["data"]["id"])
    wrong, broken_word = [], []
    for payment in evidence.payments:
        order, events = evidence.order_of[payment["id"]], events_of[payment["id"]]
        story = f"{order.key} is {payment['status']} after {[each['type'] for each in events]}"
        paid = [each for each in order.payment_ids if _has(events_of[each], "payment.succeeded")]
        duplicated = [each for each in paid if _has(events_of[each], "payment.duplicated")]
        if _status_after(events) != payment["status"] or len(duplicated) != len(paid[1:]):
            wrong.append(story)
        if _succeeds_after_a_sure_end(events):
            broken_word.append(story)
    for order in evidence.orders:
        announced = {e["data"]["status"] for each in order.payment_ids for e in events_of[each]}
        if unannounced := order.statuses - announced - {"pending"}:
            wrong.append(f"{order.key} was {min(unannounced)} with no event")
    for refund in evidence.refunds:
        types = [event["type"] for event in events_of[refund.id]]
        if types != ([f"refund.{refund.status}"] if refund.status in FINAL else []):
            wrong.append(f"{refund.id} is {refund.status} after {types}")
    listed = {event["id"]: event for event in evidence.events}
    return {
        "wrong_events": wrong + [f"{e} is not listed" for e in evidence.received.keys() - listed],
        "undelivered_events": [
            f"{name} ({event['type']})"
            for name, event in listed.items()
            if evidence.received.get(name) != event
        ],
        "failed_but_debited": broken_word,
    }


def _has(events: Sequence[Shown], kind: str) -> bool:
    return any(event["type"] == kind for event in events)


def _status_after(events: Sequence[Shown]) -> str | None:
    """None if they tell a story that cannot be."""
    status = "pending"
    for event in events:
        follows, leaves = STEPS.get(event["type"], (set(), ""))
        if status not in follows or event["data"]["status"] != leaves:
            return None
        status = leaves
    types = [event["type"] for event in events]
    return None if types.count("payment.duplicated") > 1 else status


def _succeeds_after_a_sure_end(events: Sequence[Shown]) -> bool:
    """A shop that is told of one asks the payer again. No provider here goes back on its word."""
    is_sure = False
    for event in events:
        if event["type"] == "payment.succeeded":
            return is_sure
        is_confirmed = (event["data"].get("failure") or {}).get("confirmed", True)
        is_sure = event["type"] in ("payment.failed", "payment.canceled") and is_confirmed
    return False
