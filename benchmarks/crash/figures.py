"""What a run did, in numbers. It does no I/O."""

from collections import Counter

from benchmarks.crash.checks import debits, endings, logs, refunds
from benchmarks.crash.evidence import Evidence, grouped
from benchmarks.crash.orders import REFUNDS, Habit, Way
from benchmarks.crash.shop import LIVE_PROVIDERS, PROVIDERS

# Counted once for each order.
ACTIONS = (
    "prompts_approved",
    "links_paid",
    "codes_given",
    "returns_from_a_provider",
    "prompts_abandoned",
    "links_abandoned",
    "codes_abandoned",
    "choices_abandoned",
    "first_tries_spoilt",
    "checkout_retries",
    "switches",
    "second_tabs",
    "second_sessions",
    "denials_of_paying",
    "true_claims",
    "false_claims",
    "captures",
    "holds_released",
    "cancels",
    "cancels_refused",
    *(f"orders_with_{sequel}" for sequel in REFUNDS),
)


def outcomes(evidence: Evidence) -> dict[str, float]:
    statuses = Counter(payment["status"] for payment in evidence.payments)
    orders, unpaid = evidence.orders, len(endings.unpaid(evidence))
    intended = sum(order.should_be_paid for order in orders)
    return {
        "payments": len(orders),
        "second_payments_for_an_order": len(evidence.payments) - len(orders),
        "succeeded": statuses["succeeded"],
        "failed": statuses["failed"],
        "canceled": statuses["canceled"],
        "abandoned": sum(order.habit is Habit.ABANDONS for order in orders),
        "meant_to_be_paid": intended,
        "meant_but_unpaid": unpaid,
        "share_intended": round(intended / len(orders), 4),
        "share_paid_as_intended": round((intended - unpaid) / len(orders), 4),
        "debits": len(evidence.ledger),
        "never_reported_debits": len(debits.never_reported(evidence)),
        "never_reported_nor_recorded": len(debits.unknowable(evidence)),
        "refunds": len(evidence.credits),
        "never_reported_refunds": len(refunds.never_reported(evidence)),
        "events": len(evidence.events),
        "cases": len(evidence.cases),
        "in_ops_queue": sum(case.is_open for case in evidence.cases),
        "tracebacks_in_outages": len(evidence.tracebacks) - len(logs.check(evidence)["tracebacks"]),
    }


def actions(evidence: Evidence) -> dict[str, int]:
    """None of these may be zero."""
    seen = Counter(action for order in evidence.orders for action in order.saw)
    paid = [order for order in evidence.orders if evidence.debits_of[order.price]]
    at = Counter(debit.provider for debit in evidence.ledger)
    verdicts = Counter(
        evidence.attempt[case.of_attempt].status
        for case in evidence.cases
        if case.has_verdict and not case.of_refund
    )
    stories = [
        [event["type"] for event in events]
        for events in grouped(evidence.events, lambda event: event["data"]["id"]).values()
    ]
    return {
        **{action: seen[action] for action in ACTIONS},
        **{f"orders_paid_by_{way}": sum(order.way is way for order in paid) for way in Way},
        "late_successes": sum(s[:2] == ["payment.failed", "payment.succeeded"] for s in stories),
        "reopenings": sum("payment.reopened" in story for story in stories),
        "verdicts_of_paid": verdicts["succeeded"],
        "verdicts_of_not_paid": verdicts["failed"],
        "webhooks_received": len(evidence.received),
        **{f"debits_at_{slug}": at[slug] for slug in sorted(PROVIDERS + LIVE_PROVIDERS)},
    }
