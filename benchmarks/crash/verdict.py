"""The judgement, from the providers' ledger and what the API said. It does no I/O."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from benchmarks.crash.orders import FINAL, Order
from providers.simulator.records import Debit

Shown = Mapping[str, Any]


def violations(
    *,
    orders: Sequence[Order],
    ledger: Sequence[Debit],
    payments: Sequence[Shown],
    paid_attempts: Collection[str],
    in_ops_queue: Collection[str],
) -> dict[str, list[int]]:
    """The amounts at fault, for each rule.

    `payments` is the API's last list. `paid_attempts` holds the references of the attempts that
    it shows as succeeded, which are needed only where an order was debited more than once.
    """
    debits = Counter(int(debit.amount) for debit in ledger)
    listed: dict[int, list[Shown]] = defaultdict(list)
    for payment in payments:
        listed[payment["amount"]].append(payment)

    def ids(order: Order) -> set[str]:
        return {payment["id"] for payment in listed[order.amount]}

    def last_statuses(order: Order) -> set[str]:
        return {payment["status"] for payment in listed[order.amount]}

    def was_told(order: Order, *statuses: str) -> bool:
        return not (order.statuses | last_statuses(order)).isdisjoint(statuses)

    def is_recorded(debit: Debit) -> bool:
        if debits[int(debit.amount)] > 1:
            return debit.reference in paid_attempts
        shown = {(each["status"], each["provider"]) for each in listed[int(debit.amount)]}
        return ("succeeded", debit.provider) in shown

    def is_lost(order: Order) -> bool:
        is_retracted = "succeeded" in order.statuses - last_statuses(order)
        return order.was_missing or is_retracted or not order.payment_ids <= ids(order)

    return {
        "double_debits": [amount for amount, count in debits.items() if count > 1],
        "unrecorded_debits": [int(debit.amount) for debit in ledger if not is_recorded(debit)],
        "lost": [order.amount for order in orders if is_lost(order)],
        "neither_final_nor_in_ops_queue": [
            each["amount"]
            for each in payments
            if each["status"] not in FINAL and each["id"] not in in_ops_queue
        ],
        "never_acknowledged": [order.amount for order in orders if not order.payment_ids],
        "two_payments_for_one_key": [o.amount for o in orders if len(o.payment_ids | ids(o)) > 1],
        "succeeded_without_debit": [
            o.amount for o in orders if was_told(o, "succeeded") and not debits[o.amount]
        ],
        # A shop that is told so asks the payer again.
        "failed_but_debited": [
            o.amount for o in orders if was_told(o, "failed", "canceled") and debits[o.amount]
        ],
    }
