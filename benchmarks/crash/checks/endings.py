"""Every payment ends, and only an injected fault makes a case or keeps a payer from paying."""

from benchmarks.crash.checks.debits import lost_an_answer, was_never_called_back
from benchmarks.crash.evidence import Case, Evidence, Findings, grouped
from benchmarks.crash.orders import FINAL, Habit, Order


def unpaid(evidence: Evidence) -> list[Order]:
    """Though the payer and the shop both meant it to be paid."""
    wanted = (order for order in evidence.orders if order.should_be_paid)
    return [order for order in wanted if not evidence.debits_of[order.price]]


def check(evidence: Evidence) -> Findings:
    attempts_of = grouped(evidence.attempts, lambda each: evidence.order_of[each.payment_id])
    refunds = {refund.id: refund for refund in evidence.refunds}

    def name(case: Case) -> str:
        return f"{case.kind} of {evidence.name(evidence.attempt[case.of_attempt])}"

    def is_from_abandonment(case: Case) -> bool:
        order = evidence.order_of[evidence.attempt[case.of_attempt].payment_id]
        return order.habit is Habit.ABANDONS and not evidence.debits_of[order.price]

    def is_explained(case: Case) -> bool:
        if case.of_refund:
            refund = refunds[case.of_refund]
            return lost_an_answer(refund) or was_never_called_back(refund)
        attempt = evidence.attempt[case.of_attempt]
        is_claimed = "false_claims" in evidence.order_of[attempt.payment_id].saw
        return is_claimed or lost_an_answer(attempt)

    def met_a_fault(order: Order) -> bool:
        # A fault that we got past is no excuse, unless it used up the time for a second try.
        needs_two_tries = order.habit in (Habit.RETRIES, Habit.RETURNS, Habit.SWITCHES)
        attempts = attempts_of[order] if needs_two_tries else attempts_of[order][-1:]
        return any(attempt.faults for attempt in attempts)

    return {
        "never_ended": [
            f"{payment['reference']} is {payment['status']} at {payment['provider']}"
            for payment in evidence.payments
            if payment["status"] not in FINAL
        ],
        "cases_from_abandonment": [name(c) for c in evidence.cases if is_from_abandonment(c)],
        "unexplained_cases": [name(case) for case in evidence.cases if not is_explained(case)],
        "cases_left_open": [name(case) for case in evidence.cases if case.is_open],
        "unexplained_unpaid": [
            f"{order.key} ({order.habit}, {order.way})"
            for order in unpaid(evidence)
            if not met_a_fault(order)
        ],
    }
