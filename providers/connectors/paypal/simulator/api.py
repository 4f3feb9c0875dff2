"""The endpoints for tokens, orders, captures and refunds."""

import base64
import time
from datetime import UTC, datetime, timedelta
from secrets import token_hex
from typing import Any

from providers.connectors.paypal.simulator import events, validation
from providers.connectors.paypal.simulator.orders import Order, new_id
from providers.connectors.paypal.simulator.validation import error, part
from providers.simulator.faults import Fault
from providers.simulator.provider import Host, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Reply, Request, Route, is_text

CLIENT_ID, CLIENT_SECRET = "simulator-paypal-client", "simulator-paypal-secret"
TOKEN_SECONDS = 9 * 3600


class PayPal(SimulatedProvider[Order]):
    name = "PayPal"
    secrets = {
        "client_id": CLIENT_ID,
        "client_secret": CLIENT_SECRET,
        "webhook_id": events.WEBHOOK_ID,
    }
    declined_code = "PAYER_LEFT"
    failure_is_final = True

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.tokens: dict[str, float] = {}  # when each expires
        self.capture_request_ids: list[str] = []
        # How long each reads PENDING, as one under review or paid from a bank account does.
        self.capture_takes = self.refund_takes = timedelta(0)
        self._done: dict[tuple[str, str], Any] = {}  # by path and request id

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/v1/oauth2/token", self._issue_token),
            Route("POST", r"/v2/checkout/orders", self._create, moves_money=True),
            Route("GET", r"/v2/checkout/orders/(\w+)", self._read),
            Route("POST", r"/v2/checkout/orders/(\w+)/capture", self._capture, moves_money=True),
            Route("POST", r"/v2/payments/captures/(\w+)/refund", self._refund, moves_money=True),
            Route("GET", r"/v2/payments/refunds/(\w+)", self._read_refund),
            Route("POST", r"/v1/notifications/verify-webhook-signature", self._verify),
        ]

    def server_error(self) -> Reply:
        return error(500).reply

    def too_many_requests(self) -> Reply:
        return error(429).reply

    def revoke_tokens(self) -> None:
        self.tokens.clear()

    def approve(self, charge: Order) -> None:
        if not charge.has_lapsed:
            charge.state, charge.is_approved = State.AUTHORIZED, True
            self.notify(charge)

    def fail(self, charge: Order, code: str) -> None:
        """Unless the payer just leaves, they approve, and `code` is the capture's `issue`."""
        charge.is_approved |= code != self.declined_code
        super().fail(charge, code)

    def notify(self, charge: Order) -> None:
        if charge.state is State.PAID:
            related = {"supplementary_data": {"related_ids": {"order_id": charge.id}}}
            capture = charge.describe_capture() | related
            self._announce(f"PAYMENT.CAPTURE.{capture['status']}", "capture", capture)
        elif charge.is_approved:
            order = charge.describe(self.link(charge))
            self._announce("CHECKOUT.ORDER.APPROVED", "checkout-order", order)

    def return_url(self, charge: Order) -> str:
        url = charge.context["return_url" if charge.is_approved else "cancel_url"]
        return f"{url}{'&' if '?' in url else '?'}token={charge.id}"

    def _issue_token(self, request: Request) -> Reply:
        expected = base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        if request.headers.get("Authorization") != f"Basic {expected}":
            return Reply.json({"error": "invalid_client"}, 401)
        if request.form.get("grant_type") != "client_credentials":
            return Reply.json({"error": "unsupported_grant_type"}, 400)
        token = f"simulator-token-{token_hex(8)}"
        self.tokens[token] = time.time() + TOKEN_SECONDS
        return Reply.json(
            {"access_token": token, "token_type": "Bearer", "expires_in": TOKEN_SECONDS}
        )

    def _create(self, request: Request) -> Reply:
        key = self._begin(request)
        if key in self._done:
            return self._order(request, self._done[key], 200)
        unit, context = validation.read_order(request.json)
        amount, currency = validation.read_money(part(unit, "amount"))
        if self.fault is Fault.REFUSE:
            raise error(422, "PAYEE_ACCOUNT_RESTRICTED")
        order = self._done[key] = Order(
            reference=unit.get("custom_id", ""),
            amount=amount,
            currency=currency,
            phone="",
            step=Step.LINK,
            unit=unit,
            context=context,
        )
        self.charges.append(order)
        return self._order(request, order, 201)

    def _read(self, request: Request, order_id: str) -> Reply:
        self._authenticate(request)
        order = self._find("id", "" if self.lookup_blind else order_id)
        return Reply.json(order.describe(self.link(order)))

    def _capture(self, request: Request, order_id: str) -> Reply:
        key, order = self._begin(request), self._find("id", order_id)
        self.capture_request_ids.append(key[1])
        if key in self._done:
            return self._order(request, order, 200)
        if order.state is State.PAID:
            raise error(422, "ORDER_ALREADY_CAPTURED")
        if not order.is_approved:
            raise error(422, "ORDER_NOT_APPROVED")
        if self.fault is Fault.REFUSE:
            raise error(422, "TRANSACTION_RECEIVING_LIMIT_EXCEEDED")
        if self.fault is Fault.DECLINE:
            order.state, order.failure_code = State.FAILED, "INSTRUMENT_DECLINED"
        if order.failure_code:
            raise error(422, order.failure_code)
        self._done[key] = order
        order.clears_at[order.capture_id] = datetime.now(UTC) + self.capture_takes
        self.debit(order)
        return self._order(request, order, 201)

    def _refund(self, request: Request, capture_id: str) -> Reply:
        key, order = self._begin(request), self._find("capture_id", capture_id)
        if key in self._done:
            return _as_preferred(request, order.as_of_now(self._done[key]), 200)
        body, left = part(request.json), order.amount - order.refunded
        validation.check_labels(body)
        if not left:
            raise error(422, "CAPTURE_FULLY_REFUNDED")
        asked = part(body, "amount") if "amount" in body else order.money(left)
        amount, currency = validation.read_money(asked)
        for is_refused, issue in (
            (currency != order.currency, "REFUND_CAPTURE_CURRENCY_MISMATCH"),
            (amount > left, "REFUND_AMOUNT_EXCEEDED"),
            (self.fault is Fault.REFUSE, "REFUND_FAILED_INSUFFICIENT_FUNDS"),
            (self.fault is Fault.DECLINE, "PAYER_ACCOUNT_LOCKED_OR_CLOSED"),
        ):
            if is_refused:
                raise error(422, issue)
        refund = self._done[key] = {
            "id": new_id(),
            "status": "COMPLETED",
            "amount": order.money(amount),
            "custom_id": body.get("custom_id", order.reference),
        }
        order.refunds.append(refund)
        order.clears_at[refund["id"]] = datetime.now(UTC) + self.refund_takes
        self.credit(order, amount)
        self._announce("PAYMENT.CAPTURE.REFUNDED", "refund", order.as_of_now(refund))
        return _as_preferred(request, order.as_of_now(refund), 201)

    def _read_refund(self, request: Request, refund_id: str) -> Reply:
        self._authenticate(request)
        for order in self.charges:
            for refund in order.refunds:
                if refund["id"] == refund_id and not self.lookup_blind:
                    return Reply.json(order.as_of_now(refund))
        raise error(404, "INVALID_RESOURCE_ID")

    def _verify(self, request: Request) -> Reply:
        self._authenticate(request)
        verdict = "SUCCESS" if events.is_genuine(request) else "FAILURE"
        return Reply.json({"verification_status": verdict})

    def _authenticate(self, request: Request) -> None:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme != "Bearer" or self.tokens.get(token, 0) <= time.time():
            raise error(401)

    def _begin(self, request: Request) -> tuple[str, str]:
        """Check a write, and give the key under which it is remembered."""
        self._authenticate(request)
        request_id = request.headers.get("PayPal-Request-Id", token_hex())
        if not is_text(request_id, r".{1,108}"):
            raise error(400, "INVALID_STRING_LENGTH")
        if request.json is None:
            raise error(400, "MALFORMED_REQUEST_JSON")
        return request.path, request_id

    def _find(self, name: str, value: str) -> Order:
        if (order := self.charges.first(name, value)) and not order.has_lapsed:
            return order
        raise error(404, "INVALID_RESOURCE_ID")

    def _order(self, request: Request, order: Order, status: int) -> Reply:
        return _as_preferred(request, order.describe(self.link(order)), status)

    def _announce(self, kind: str, resource_type: str, resource: Any) -> None:
        if self.callback_url:
            headers, body = events.signed_event(kind, resource_type, resource)
            self.send_callback(self.callback_url, headers, body)


def _as_preferred(request: Request, resource: dict[str, Any], status: int) -> Reply:
    if request.headers.get("Prefer") != "return=representation":
        resource = {name: resource[name] for name in ("id", "status", "links") if name in resource}
    return Reply.json(resource, status)
