"""The judgement. It does no I/O."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from benchmarks.crash.checks import debits, endings, events, logs, refunds
from benchmarks.crash.evidence import Evidence, Findings, Shown
from benchmarks.crash.orders import FINAL, FIRST_AMOUNT, Order, Way
from providers.simulator.records import Debit


def judge(evidence: Evidence) -> Findings:
    found: Findings = {}
    for rules in (debits, refunds, events, endings, logs):
        for name, culprits in rules.check(evidence).items():
            found.setdefault(name, []).extend(culprits)
    excused = set(debits.unknowable(evidence))
    by_price = violations(
        orders=evidence.orders,
        ledger=[debit for debit in evidence.ledger if debit not in excused],
        payments=evidence.payments,
        paid_attempts={each.reference for each in evidence.attempts if each.status == "succeeded"},
        in_ops_queue={
            evidence.attempt[case.of_attempt].payment_id for case in evidence.cases if case.is_open
        },
    )
    # Where both look for one fault, it is counted once.
    for name, prices in by_price.items():
        found[name] = found.get(name) or [f"order-{price - FIRST_AMOUNT}" for price in prices]
    return found


def violations(
    *,
    orders: Sequence[Order],
    ledger: Sequence[Debit],
    payments: Sequence[Shown],
    paid_attempts: Collection[str],
    in_ops_queue: Collection[str],
) -> dict[str, list[int]]:
    """What the shop can see for itself, with the ledger: the prices at fault, for each rule.

    `payments` is the API's last list. `paid_attempts` holds the references of the attempts that
    it shows as succeeded, which are needed only where an order was debited more than once.
    """
    times = Counter(int(debit.amount) for debit in ledger)
    prices = {order.key: order.price for order in orders}

    def price(payment: Shown) -> int:
        return prices.get(payment.get("reference", "")) or payment["amount"]

    listed: dict[int, list[Shown]] = defaultdict(list)
    for payment in payments:
        listed[price(payment)].append(payment)

    def ids(order: Order) -> set[str]:
        return {payment["id"] for payment in listed[order.price]}

    def last_statuses(order: Order) -> set[str]:
        return {payment["status"] for payment in listed[order.price]}

    def was_told(order: Order, *statuses: str) -> bool:
        return not (order.statuses | last_statuses(order)).isdisjoint(statuses)

    def is_recorded(debit: Debit) -> bool:
        if times[int(debit.amount)] > 1:
            return debit.reference in paid_attempts
        shown = {(each["status"], each["provider"]) for each in listed[int(debit.amount)]}
        return ("succeeded", debit.provider) in shown

    def is_lost(order: Order) -> bool:
        is_retracted = "succeeded" in order.statuses - last_statuses(order)
        return order.was_missing or is_retracted or not order.payment_ids <= ids(order)

    return {
        "double_debits": [amount for amount, count in times.items() if count > 1],
        "unrecorded_debits": [int(debit.amount) for debit in ledger if not is_recorded(debit)],
        "lost": [order.price for order in orders if is_lost(order)],
        "neither_final_nor_in_ops_queue": [
            price(each)
            for each in payments
            if each["status"] not in FINAL and each["id"] not in in_ops_queue
        ],
        "never_acknowledged": [order.price for order in orders if not order.payment_ids],
        "two_payments_for_one_key": [
            o.price for o in orders if len(o.payment_ids | ids(o)) > len(o.keys)
        ],
        "succeeded_without_debit": [
            o.price for o in orders if was_told(o, "succeeded") and not times[o.price]
        ],
        # A shop that is told so asks the payer again. At checkout, the events tell the tries apart.
        "failed_but_debited": [
            o.price
            for o in orders
            if o.way is Way.API and was_told(o, "failed", "canceled") and times[o.price]
        ],
    }
