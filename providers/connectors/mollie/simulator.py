"""Mollie's Payments, Captures and Refunds APIs for cards, as its specification describes them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from http import HTTPStatus
from secrets import token_hex
from typing import Any
from urllib.parse import urlsplit

from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route, is_text, is_web_url

API_KEY = "simulator-mollie-key"
CURRENCY = "A(ED|UD)|BGN|C(AD|HF|ZK)|DKK|EUR|GBP|H(KD|UF)|ILS|ISK|JPY|N(OK|ZD)|P(HP|LN)|R(ON|UB)"
CURRENCY += "|S(EK|GD)|USD|ZAR"
CARD_EXPIRY, MEMORY = timedelta(minutes=30), timedelta(hours=1)
STATUSES = {State.OPEN: "open", State.AUTHORIZED: "authorized", State.PAID: "paid"}
HAL = "application/hal+json"
PAGE = {"href": "https://mollie.example/", "type": "text/html"}


@dataclass(kw_only=True, eq=False)
class Payment(Charge):
    fields: dict[str, Any]
    will_decline: bool
    id: str = field(default_factory=lambda: f"tr_{token_hex(8)}")
    refunds: list[dict[str, Any]] = field(default_factory=list)
    captures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def status(self) -> str:
        if self.failure_code in ("canceled", "expired"):
            return self.failure_code
        return STATUSES.get(self.state, "failed")


class Mollie(SimulatedProvider[Payment]):
    name = "Mollie"
    secrets = {"api_key": API_KEY}
    declined_code = "card_declined"
    failure_is_final = True

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._replies: dict[str, tuple[datetime, tuple[str, bytes], Reply]] = {}
        # The real Mollie refuses these as webhook hosts. This one runs beside us, and reaches them.
        self.unreachable_hosts: set[str] = set()
        self.refund_takes = timedelta(0)  # days, if the balance does not cover it

    def routes(self) -> list[Route]:
        one = r"/v2/payments/([^/]+)"
        return [
            Route("POST", r"/v2/payments", self._once(self._create), moves_money=True),
            Route("GET", one, self._read),
            Route("DELETE", one, self._cancel),
            Route("POST", rf"{one}/release-authorization", self._release),
            Route("POST", rf"{one}/captures", self._once(self._capture), moves_money=True),
            Route("GET", rf"{one}/captures", self._list_captures),
            Route("POST", rf"{one}/refunds", self._once(self._refund), moves_money=True),
            Route("GET", rf"{one}/refunds", self._list_refunds),
            Route("GET", rf"{one}/refunds/([^/]+)", self._read_refund),
        ]

    def server_error(self) -> Reply:
        return _error(500, "The request could not be processed.").reply

    def too_many_requests(self) -> Reply:
        return _error(429, "There are too many requests.").reply

    def return_refund(self, payment: Payment) -> None:
        """The payer's bank sends the latest refund back."""
        refund = payment.refunds[-1]
        refund["status"] = "failed"
        self.credit(payment, -Decimal(refund["amount"]["value"]))
        self.notify(payment)

    def notify(self, charge: Payment) -> None:
        if url := charge.fields.get("webhookUrl"):
            headers = {"Content-Type": "application/x-www-form-urlencoded"}
            self.send_callback(url, headers, f"id={charge.id}".encode())

    def return_url(self, charge: Payment) -> str:
        return charge.fields["redirectUrl"]

    def approve(self, charge: Payment) -> None:
        if self._aged(charge).state is not State.OPEN:
            return
        if charge.will_decline:
            self.fail(charge, "insufficient_funds")
        elif charge.fields.get("captureMode") == "manual":
            charge.state = State.AUTHORIZED  # not among the statuses listed for the webhook
        else:
            self.debit(charge)

    def _once(self, handler: Callable[..., Reply]) -> Callable[..., Reply]:
        def answer(request: Request, *ids: str) -> Reply:
            _authenticate(request)
            key, sent = request.headers.get("Idempotency-Key", ""), (request.path, request.body)
            if key in self._replies and datetime.now(UTC) - self._replies[key][0] < MEMORY:
                if self._replies[key][1] != sent:
                    raise _error(400, "The idempotency key belongs to another request.")
                return self._replies[key][2]
            if not isinstance(request.json, dict):
                raise _error(400, "The body is not a JSON object.")
            if self.fault is Fault.REFUSE:
                raise _error(422, "The payment method is not available.", "method")
            reply = handler(request, *ids)
            if key:
                self._replies[key] = (datetime.now(UTC), sent, reply)
            return reply

        return answer

    def _create(self, request: Request) -> Reply:
        body = request.json
        amount, currency = _amount(body)
        for name, is_valid in {
            "description": is_text(body.get("description")),
            "redirectUrl": is_web_url(body.get("redirectUrl")),
            "webhookUrl": "webhookUrl" not in body or is_web_url(body["webhookUrl"]),
            "method": body.get("method") == "creditcard",
            "captureMode": body.get("captureMode") in (None, "automatic", "manual"),
        }.items():
            if not is_valid:
                raise _error(422, f"The {name} is missing or invalid.", name)
        if urlsplit(body.get("webhookUrl", "")).hostname in self.unreachable_hosts:
            raise _error(422, "The webhook URL cannot be reached from here.", "webhookUrl")
        metadata = body.get("metadata")
        payment = Payment(
            reference=str(metadata.get("reference", "")) if isinstance(metadata, dict) else "",
            amount=amount,
            currency=currency,
            phone="",
            step=Step.LINK,
            fields=body,
            will_decline=self.fault is Fault.DECLINE,
        )
        self.charges.append(payment)
        return _hal(self._describe(payment), 201)

    def _read(self, request: Request, payment_id: str) -> Reply:
        return _hal(self._describe(self._payment(request, payment_id)))

    def _cancel(self, request: Request, payment_id: str) -> Reply:
        self._payment(request, payment_id)
        raise _error(422, "The payment cannot be canceled.")

    def _release(self, request: Request, payment_id: str) -> Reply:
        self.fail(self._payment(request, payment_id, State.AUTHORIZED), "canceled")
        return Reply(202)

    def _capture(self, request: Request, payment_id: str) -> Reply:
        payment = self._payment(request, payment_id, State.AUTHORIZED)
        if "amount" in request.json and _amount(request.json) != (payment.amount, payment.currency):
            raise _error(422, "Only the whole amount can be captured here.", "amount")
        capture = _child(payment, "capture", "cpt", payment.fields["amount"])
        is_declined = self.fault is Fault.DECLINE  # which the payment itself does not show
        payment.captures.append(capture | {"status": "failed" if is_declined else "succeeded"})
        if not is_declined:
            self.debit(payment)
        return _hal(capture, 201)

    def _list_captures(self, request: Request, payment_id: str) -> Reply:
        return _list("captures", self._payment(request, payment_id).captures)

    def _refund(self, request: Request, payment_id: str) -> Reply:
        payment, body = self._payment(request, payment_id, State.PAID), request.json
        amount, currency = _amount(body)
        if currency != payment.currency or amount > payment.amount - payment.refunded:
            raise _error(422, "That amount is not left to refund.", "amount")
        for earlier in payment.refunds:
            if earlier["amount"] == body["amount"] and _age(earlier) < MEMORY:
                raise _error(409, "The same amount was refunded a moment ago.")
        refund = _child(payment, "refund", "re", body["amount"])
        refund |= {"description": body.get("description", ""), "metadata": body.get("metadata")}
        is_declined = self.fault is Fault.DECLINE
        payment.refunds.append(refund | {"status": "failed" if is_declined else "refunded"})
        if not is_declined:
            self.credit(payment, amount)
        self.notify(payment)
        return _hal(refund, 201)

    def _list_refunds(self, request: Request, payment_id: str) -> Reply:
        refunds = self._payment(request, payment_id).refunds
        return _list("refunds", list(map(self._as_of_now, refunds)))

    def _read_refund(self, request: Request, payment_id: str, refund_id: str) -> Reply:
        for refund in self._payment(request, payment_id).refunds:
            if refund["id"] == refund_id:
                return _hal(self._as_of_now(refund))
        raise _error(404, "There is no such refund.")

    def _as_of_now(self, refund: dict[str, Any]) -> dict[str, Any]:
        return refund | {"status": "queued"} if _age(refund) < self.refund_takes else refund

    def _payment(self, request: Request, payment_id: str, state: State | None = None) -> Payment:
        _authenticate(request)
        payment = self.charges.first("id", payment_id)
        if payment is None or self.lookup_blind:
            raise _error(404, "There is no such payment.")
        if state not in (self._aged(payment).state, None):
            raise _error(422, f"The payment is {payment.status}.")
        return payment

    def _aged(self, payment: Payment) -> Payment:
        if payment.state is State.OPEN and datetime.now(UTC) - payment.created >= CARD_EXPIRY:
            self.fail(payment, "expired")
        return payment

    def _describe(self, payment: Payment) -> dict[str, Any]:
        links = {"self": PAGE, "dashboard": PAGE}
        data = payment.fields | {
            "resource": "payment",
            "id": payment.id,
            "mode": "test",
            "status": payment.status,
            "createdAt": payment.created.isoformat(timespec="seconds"),
            "profileId": "pfl_simulator",
            "sequenceType": "oneoff",
            "_links": links,
        }
        if payment.state in (State.OPEN, State.AUTHORIZED):
            data["isCancelable"] = False
        if payment.state is State.OPEN:
            links["checkout"] = PAGE | {"href": self.link(payment)}
            data["expiresAt"] = (payment.created + CARD_EXPIRY).isoformat(timespec="seconds")
        if payment.status == "failed":
            data["details"] = {"failureReason": payment.failure_code}
        if payment.state is State.PAID and data.get("captureMode") == "manual":
            data["amountCaptured"] = data["amount"]
        return data


def _child(payment: Payment, resource: str, prefix: str, amount: Any) -> dict[str, Any]:
    return {
        "resource": resource,
        "id": f"{prefix}_{token_hex(8)}",
        "mode": "test",
        "amount": amount,
        "status": "pending",
        "paymentId": payment.id,
        "createdAt": datetime.now(UTC).isoformat(timespec="seconds"),
        "_links": {"self": PAGE, "payment": PAGE, "documentation": PAGE},
    }


def _age(child: dict[str, Any]) -> timedelta:
    return datetime.now(UTC) - datetime.fromisoformat(child["createdAt"])


def _list(name: str, children: list[dict[str, Any]]) -> Reply:
    links = {"self": PAGE, "previous": None, "next": None, "documentation": PAGE}
    return _hal({"count": len(children), "_embedded": {name: children}, "_links": links})


def _amount(body: dict[str, Any]) -> tuple[Decimal, str]:
    amount = body.get("amount")
    if not isinstance(amount, dict) or not is_text(amount.get("currency"), CURRENCY):
        raise _error(422, "The currency is missing or not supported.", "amount.currency")
    shape = r"\d+" if amount["currency"] in ("ISK", "JPY") else r"\d+\.\d\d"
    if not is_text(amount.get("value"), shape) or not Decimal(amount["value"]):
        raise _error(422, "The value must be a string with the right decimals.", "amount.value")
    return Decimal(amount["value"]), amount["currency"]


def _authenticate(request: Request) -> None:
    if request.headers.get("Authorization") != f"Bearer {API_KEY}":
        raise _error(401, "The API key is missing or wrong.")


def _hal(data: object, status: int = 200) -> Reply:
    return Reply(status, Reply.json(data).body, {"Content-Type": HAL})


def _error(status: int, detail: str, name: str = "") -> Refusal:
    body = {"status": status, "title": HTTPStatus(status).phrase, "detail": detail}
    named = {"field": name} if name else {}
    return Refusal(_hal(body | named | {"_links": {"documentation": PAGE}}, status))


PROVIDER = Mollie
