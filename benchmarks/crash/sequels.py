"""What the shop does with a payment once it is made: capture, cancel and refund."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.crash.api import Api
from benchmarks.crash.orders import Order, Sequel

# In percent of the price. No two of an order's are alike, so that the ledger tells them apart.
REFUND_SHARES = {
    Sequel.FULL_REFUND: (100,),
    Sequel.PARTIAL_REFUNDS: (30, 25),
    Sequel.CONCURRENT_REFUNDS: (60, 70),
    Sequel.EXCESSIVE_REFUNDS: (101, 40, 65),
}


def cancel_unpaid(api: Api, order: Order) -> None:
    for payment_id in sorted(order.payment_ids):
        is_taken = _ask(api, payment_id, "cancel")
        order.saw.add("cancels" if is_taken else "cancels_refused")


def settle_hold(api: Api, order: Order, payment_id: str) -> None:
    is_capture = order.sequel is Sequel.CAPTURE
    if _ask(api, payment_id, "capture" if is_capture else "cancel"):
        order.saw.add("captures" if is_capture else "holds_released")


def refund(api: Api, order: Order, payment_id: str) -> None:
    shares, ask = REFUND_SHARES[order.sequel], partial(_refund, api, order, payment_id)
    with ThreadPoolExecutor(2 if order.sequel is Sequel.CONCURRENT_REFUNDS else 1) as senders:
        answers = set(senders.map(ask, shares))
    must_be_refused = sum(shares) > 100
    if "taken" in answers and (not must_be_refused or "refund_exceeds_payment" in answers):
        order.saw.add(f"orders_with_{order.sequel}")


def _ask(api: Api, payment_id: str, step: str) -> bool:
    answer = api.call(f"/v1/payments/{payment_id}/{step}", {}, f"{payment_id}-{step}")
    if answer.status not in (200, 202, 409):
        raise SystemExit(f"To {step} {payment_id} was answered {answer.status}: {answer.body}")
    return answer.status != 409


def _refund(api: Api, order: Order, payment_id: str, share: int) -> str:
    body = {"amount": order.minor(order.price * share // 100)}
    answer = api.call(f"/v1/payments/{payment_id}/refunds", body, f"{payment_id}-refund-{share}")
    if answer.status == 201:
        order.refund_ids.add(answer.body["data"]["id"])
        return "taken"
    if answer.status != 422:
        raise SystemExit(f"Refunding {order.key} was answered {answer.status}: {answer.body}")
    return answer.body["error"]["code"]
