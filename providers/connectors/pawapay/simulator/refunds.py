"""What a refund of a deposit must satisfy."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from providers.connectors.pawapay.simulator import operators, validation
from providers.connectors.pawapay.simulator.records import Deposit, Refund
from providers.simulator.records import State
from providers.simulator.wire import Refusal


def rejection(body: dict[str, Any], code: str, message: str) -> Refusal:
    return validation.rejection(body["refundId"], code, message, "refundId")


def admit(body: dict[str, Any], deposit: Deposit | None, earlier: Iterable[Refund]) -> Refund:
    amount = Decimal(body["amount"])
    if deposit is None:
        raise rejection(body, "NOT_FOUND", "There is no such deposit.")
    if deposit.state is not State.PAID:
        raise rejection(body, "INVALID_STATE", "The deposit is not completed.")
    if body["currency"] != deposit.currency:
        raise rejection(body, "INVALID_CURRENCY", "The deposit is in another currency.")
    decimals = operators.DECIMALS[deposit.operator][deposit.currency]
    if len(body["amount"].partition(".")[2]) > decimals:
        raise rejection(body, "INVALID_AMOUNT", f"{deposit.operator} takes {decimals} decimals.")
    if amount == 0:
        raise rejection(body, "AMOUNT_OUT_OF_BOUNDS", "The amount is below the minimum.")
    if any(each.deposit is deposit and each.status == "ENQUEUED" for each in earlier):
        raise rejection(body, "REFUND_IN_PROGRESS", "Another refund of it is under way.")
    if deposit.refunded == deposit.amount:
        raise rejection(body, "DEPOSIT_ALREADY_REFUNDED", "Nothing is left to refund.")
    if deposit.refunded + amount > deposit.amount:
        raise rejection(body, "AMOUNT_TOO_LARGE", "Less than that is left to refund.")
    return Refund(body["refundId"], deposit, amount)
