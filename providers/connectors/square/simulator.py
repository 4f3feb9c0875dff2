"""Square's payment links, orders, payments and refunds, as its specification describes them."""

import base64
import hmac
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from secrets import token_hex
from typing import Any
from uuid import uuid4

from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route, is_text, is_web_url

TOKEN, SIGNATURE_KEY = "simulator-square-token", "simulator-square-signature-key"
LOCATION, CURRENCY = "SIMULATOR-LOCATION", "USD"
# A paid order stays OPEN: only its seller completes it.
ORDER_STATES = {State.OPEN: "DRAFT", State.PAID: "OPEN", State.FAILED: "CANCELED"}
CATEGORIES = {401: "AUTHENTICATION_ERROR", 429: "RATE_LIMIT_ERROR", 500: "API_ERROR"}
FEE_RATE, FEE_DELAY = Decimal("0.03"), timedelta(minutes=2)


@dataclass(kw_only=True, eq=False)
class Order(Charge):
    redirect_url: str
    will_decline: bool
    id: str = field(default_factory=lambda: token_hex(14))
    payment_link_id: str = field(default_factory=lambda: token_hex(8).upper())
    link_is_deleted: bool = False
    payments: list[dict[str, Any]] = field(default_factory=list)


class Square(SimulatedProvider[Order]):
    name = "Square"
    secrets = {
        "access_token": TOKEN,
        "location_id": LOCATION,
        "webhook_signature_key": SIGNATURE_KEY,
    }
    declined_code = "GENERIC_DECLINE"

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._replies: dict[tuple[str, str], tuple[Any, Reply]] = {}
        self._refunds: list[dict[str, Any]] = []
        self.refund_takes = timedelta(0)  # days, if the seller's balance does not cover it

    def routes(self) -> list[Route]:
        links = r"/v2/online-checkout/payment-links"
        return [
            Route("POST", links, self._once(self._create, r".{0,192}"), moves_money=True),
            Route("DELETE", rf"{links}/([^/]+)", self._delete),
            Route("GET", r"/v2/(order|payment|refund)s/([^/]+)", self._read),
            Route("POST", r"/v2/refunds", self._once(self._refund, r".{1,45}"), moves_money=True),
        ]

    def server_error(self) -> Reply:
        return _error(500, "INTERNAL_SERVER_ERROR", "The request could not be processed.").reply

    def too_many_requests(self) -> Reply:
        return _error(429, "RATE_LIMITED", "There are too many requests.").reply

    def approve(self, charge: Order) -> None:
        if charge.will_decline:
            self.fail(charge, "INSUFFICIENT_FUNDS")
        else:
            self.debit(charge)

    def fail(self, charge: Order, code: str) -> None:
        """The card is declined, and the page asks for another."""
        errors = [{"category": "PAYMENT_METHOD_ERROR", "code": code}]
        self._add_payment(charge, status="FAILED", card_details={"errors": errors})

    def notify(self, charge: Order) -> None:
        self._add_payment(charge, status="COMPLETED", receipt_number=token_hex(2))

    def assess_fee(self, payment: dict[str, Any]) -> None:
        """Square works it out some time after the payment is complete, and sends that again."""
        is_due = payment["status"] == "COMPLETED" and _age(payment) >= FEE_DELAY
        if is_due and "processing_fee" not in payment:
            fee = _money(_dollars(payment["total_money"]) * FEE_RATE)
            payment["processing_fee"] = [{"type": "INITIAL", "amount_money": fee}]
            self._publish("payment", payment)

    def return_url(self, charge: Order) -> str:
        return charge.redirect_url or self.link(charge)

    def _add_payment(self, order: Order, **fields: Any) -> None:
        payment = {
            "id": token_hex(14),
            "order_id": order.id,
            "location_id": LOCATION,
            "created_at": datetime.now(UTC).isoformat(),
            "source_type": "CARD",
            "amount_money": _money(order.amount),
            "total_money": _money(order.amount),
        }
        order.payments.append(payment | fields)
        self._publish("payment", payment | fields)

    def _publish(self, kind: str, entity: dict[str, Any]) -> None:
        if not self.callback_url:
            return
        event = {
            "merchant_id": "SIMULATOR-MERCHANT",
            "type": f"{kind}.updated",
            "event_id": str(uuid4()),
            "created_at": datetime.now(UTC).isoformat(),
            "data": {"type": kind, "id": entity["id"], "object": {kind: entity}},
        }
        body = json.dumps(event).encode()
        digest = hmac.digest(SIGNATURE_KEY.encode(), self.callback_url.encode() + body, "sha256")
        headers = {
            "Content-Type": "application/json",
            "x-square-hmacsha256-signature": base64.b64encode(digest).decode(),
        }
        self.send_callback(self.callback_url, headers, body)

    def _once(self, handler: Callable[[Any], Reply], key_shape: str) -> Callable[..., Reply]:
        def answer(request: Request) -> Reply:
            _authenticate(request)
            body = request.json
            _require(isinstance(body, dict), "body")
            key = body.get("idempotency_key", "")
            _require(is_text(key, key_shape), "idempotency_key")
            if key and (earlier := self._replies.get((request.path, key))):
                if earlier[0] != body:
                    raise _error(400, "IDEMPOTENCY_KEY_REUSED", "The key is another request's.")
                return earlier[1]
            if self.fault is Fault.REFUSE:
                raise _error(400, "CARD_PROCESSING_NOT_ENABLED", "The location takes no cards.")
            reply = handler(body)
            self._replies[request.path, key] = (body, reply)
            return reply

        return answer

    def _create(self, body: dict[str, Any]) -> Reply:
        wanted: Any = body.get("order")
        options = body.get("checkout_options", {})
        _require(isinstance(wanted, dict) and isinstance(options, dict), "order")
        _require(wanted.get("location_id") == LOCATION, "order.location_id")
        _require(is_text(wanted.get("reference_id", ""), r".{0,40}"), "order.reference_id")
        _require("redirect_url" not in options or is_web_url(options["redirect_url"]), "url")
        items, total = wanted.get("line_items"), Decimal(0)
        _require(isinstance(items, list) and bool(items), "order.line_items")
        for item in items:
            _require(isinstance(item, dict) and is_text(item.get("name"), r".{1,512}"), "name")
            _require(is_text(item.get("quantity"), r"[1-9]\d{0,11}"), "quantity")
            total += int(item["quantity"]) * _dollars(item.get("base_price_money"))
        order = Order(
            reference=wanted.get("reference_id", ""),
            amount=total,
            currency=CURRENCY,
            phone="",
            step=Step.LINK,
            redirect_url=options.get("redirect_url", ""),
            will_decline=self.fault is Fault.DECLINE,
        )
        self.charges.append(order)
        link = {"id": order.payment_link_id, "version": 1, "order_id": order.id}
        return Reply.json(
            {
                "payment_link": link | {"url": self.link(order)},
                "related_resources": {"orders": [_describe(order)]},
            }
        )

    def _delete(self, request: Request, link_id: str) -> Reply:
        _authenticate(request)
        order = self.charges.first("payment_link_id", link_id)
        if order is None or order.link_is_deleted:
            raise _error(404, "NOT_FOUND", "There is no such link.")
        order.link_is_deleted = True
        if order.state is State.PAID:
            return Reply.json({"id": link_id})
        order.state = State.FAILED
        return Reply.json({"id": link_id, "cancelled_order_id": order.id})

    def _read(self, request: Request, kind: str, entity_id: str) -> Reply:
        _authenticate(request)
        entities: dict[str, Iterable[dict[str, Any]]] = {
            "order": [_describe(order) for order in self.charges.having("id", entity_id)],
            "payment": (payment for order in reversed(self.charges) for payment in order.payments),
            "refund": map(self._as_of_now, self._refunds),
        }
        for entity in entities[kind]:
            if entity["id"] == entity_id and not self.lookup_blind:
                if kind == "payment":
                    self.assess_fee(entity)
                return Reply.json({kind: entity})
        raise _error(404, "NOT_FOUND", f"There is no such {kind}.")

    def _refund(self, body: dict[str, Any]) -> Reply:
        amount, payment_id = _dollars(body.get("amount_money")), body.get("payment_id")
        _require(is_text(body.get("reason", ""), r".{0,192}"), "reason")
        found = [(o, p) for o in self.charges for p in o.payments if p["id"] == payment_id]
        if not found:
            raise _error(404, "NOT_FOUND", "There is no such payment.")
        [(order, payment)] = found
        if payment["status"] != "COMPLETED":
            raise _error(400, "PAYMENT_NOT_REFUNDABLE", "The payment took nothing.")
        if amount > order.amount - order.refunded:
            raise _error(400, "REFUND_AMOUNT_INVALID", "That amount is not left to refund.")
        earlier = [each for each in self._refunds if each["payment_id"] == payment_id]
        if any(self._as_of_now(each)["status"] == "PENDING" for each in earlier):
            raise _error(400, "REFUND_ALREADY_PENDING", "The payment has a pending refund.")
        refund = {name: body[name] for name in ("amount_money", "reason") if name in body} | {
            "id": f"{payment_id}_{token_hex(12)}",
            "payment_id": payment_id,
            "order_id": token_hex(14),  # a refund has an order of its own
            "location_id": LOCATION,
            "created_at": datetime.now(UTC).isoformat(),
        }
        is_declined = self.fault is Fault.DECLINE
        self._refunds.append(refund | {"status": "FAILED" if is_declined else "COMPLETED"})
        payment.setdefault("refund_ids", []).append(refund["id"])
        if not is_declined:
            self.credit(order, amount)
        self._publish("refund", self._as_of_now(self._refunds[-1]))
        return Reply.json({"refund": refund | {"status": "PENDING"}})

    def _as_of_now(self, refund: dict[str, Any]) -> dict[str, Any]:
        return refund | {"status": "PENDING"} if _age(refund) < self.refund_takes else refund


def _age(entity: dict[str, Any]) -> timedelta:
    return datetime.now(UTC) - datetime.fromisoformat(entity["created_at"])


def _describe(order: Order) -> dict[str, Any]:
    tenders = [
        {"id": each["id"], "payment_id": each["id"], "type": "CARD"} for each in order.payments
    ]
    return {
        "id": order.id,
        "location_id": LOCATION,
        "reference_id": order.reference,
        "state": ORDER_STATES[order.state],
        "total_money": _money(order.amount),
    } | ({"tenders": tenders} if tenders else {})


def _money(dollars: Decimal) -> dict[str, Any]:
    return {"amount": int(dollars * 100), "currency": CURRENCY}


def _dollars(money: Any) -> Decimal:
    _require(isinstance(money, dict) and type(money.get("amount")) is int, "amount")
    _require(money["amount"] > 0, "amount")
    _require(money.get("currency") == CURRENCY, "currency")
    return Decimal(money["amount"]).scaleb(-2)


def _authenticate(request: Request) -> None:
    if request.headers.get("Authorization") != f"Bearer {TOKEN}":
        raise _error(401, "UNAUTHORIZED", "The access token is missing or wrong.")


def _require(is_valid: bool, name: str) -> None:
    if not is_valid:
        raise _error(400, "INVALID_VALUE", f"The {name} is missing or invalid.")


def _error(status: int, code: str, detail: str) -> Refusal:
    category = "REFUND_ERROR" if "REFUND" in code else "INVALID_REQUEST_ERROR"
    error = {"category": CATEGORIES.get(status, category), "code": code, "detail": detail}
    return Refusal(Reply.json({"errors": [error]}, status))


PROVIDER = Square
