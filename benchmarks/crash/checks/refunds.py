"""No more goes back than was asked for, and all that does is recorded."""

from collections import Counter

from benchmarks.crash.checks.debits import was_never_called_back
from benchmarks.crash.evidence import Evidence, Findings, Refund, grouped
from benchmarks.crash.orders import FINAL


def never_reported(evidence: Evidence) -> list[Refund]:
    """Accepted, with a result that comes only by a callback, which was lost."""
    waiting = (refund for refund in evidence.refunds if refund.status == "pending")
    return [refund for refund in waiting if was_never_called_back(refund)]


def check(evidence: Evidence) -> Findings:
    excused = never_reported(evidence)
    refunds_of = grouped(evidence.refunds, lambda refund: refund.of_attempt)
    credits_of = grouped(evidence.credits, lambda credit: credit.reference)
    found: Findings = {"over_refunds": [], "unrecorded_refunds": [], "refunded_without_credit": []}
    found["unrecorded_refunds"] += credits_of.keys() - evidence.attempt.keys()
    refunded = Counter[str]()
    for attempt in evidence.attempts:
        order, refunds = evidence.order_of[attempt.payment_id], refunds_of[attempt.reference]
        credits, currency = credits_of[attempt.reference], attempt.currency_in_ledger(order)
        given = Counter((order.minor(each.amount), each.currency) for each in credits)
        asked = Counter((r.amount, currency) for r in refunds if r.id in order.refund_ids)
        done = Counter((r.amount, currency) for r in refunds if r.status == "succeeded")
        unknowable = Counter((r.amount, currency) for r in refunds if r in excused)
        promised = sum(refund.amount for refund in refunds if refund.status != "failed")
        if given - asked or max(promised, _total(given)) > order.amount:
            found["over_refunds"].append(evidence.name(attempt))
        if given - done - unknowable:
            found["unrecorded_refunds"].append(evidence.name(attempt))
        if done - given:
            found["refunded_without_credit"].append(evidence.name(attempt))
        refunded[attempt.payment_id] += _total(done)
    stored = {refund.id for refund in evidence.refunds}
    return found | {
        "lost_refunds": [order.key for order in evidence.orders if order.refund_ids - stored],
        "wrong_amounts_refunded": [
            payment["reference"]
            for payment in evidence.payments
            if payment["amount_refunded"] != refunded[payment["id"]]
        ],
        "refunds_never_ended": [
            evidence.name(refund)
            for refund in evidence.refunds
            if refund.status not in FINAL and refund not in excused
        ],
    }


def _total(amounts: Counter[tuple[int, str]]) -> int:
    return sum(amount for amount, _ in amounts.elements())
