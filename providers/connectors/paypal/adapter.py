"""PayPal Orders v2. The payer only approves an order: no money moves until we capture it."""

import json
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from providers.adapter import Adapter, RefundSupport, UnreadableCallback
from providers.connectors.paypal import codes, readings
from providers.connectors.paypal.client import LIVE_HOST, SANDBOX_HOST, Client
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Approved,
    Failed,
    Failure,
    FailureKind,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Unknown,
    abandoned,
    canceled,
)
from providers.transport.documents import read_json, text
from providers.transport.http import CallFailed, HttpClient, NoAnswer, NotSent
from providers.transport.logins import not_sent

ORDERS = "/v2/checkout/orders"
SIGNATURE_FIELDS = {
    "paypal-auth-algo": "auth_algo",
    "paypal-cert-url": "cert_url",
    "paypal-transmission-id": "transmission_id",
    "paypal-transmission-sig": "transmission_sig",
    "paypal-transmission-time": "transmission_time",
}
INEXACT = Failed(
    FailureKind.NOT_SENT, Failure.AMOUNT_NOT_SUPPORTED, detail="PayPal cannot carry it exactly"
)


class PayPal(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("client_id", "client_secret", "webhook_id")
    currencies = codes.CURRENCIES
    whole_unit_currencies = codes.WHOLE_UNITS_ONLY
    callback_headers = tuple(SIGNATURE_FIELDS)
    transcript_keys = frozenset(
        {"currency_code", "custom_id", "debug_id", "intent", "invoice_id", "issue", "rel", "value"}
    )
    can_cancel = True
    refund_settles_within = timedelta(days=14)  # 7 business days, from the seller's bank account

    @property
    def _api(self) -> Client:
        return Client(self.account, self.http)

    def start(self, charge: Charge) -> Outcome:
        amount = _amount(charge.money)
        if amount is None:
            return INEXACT
        try:
            reply = self._api.post(ORDERS, _order(charge, amount), f"{charge.reference}-order")
        except NotSent as error:
            return not_sent(error)
        except NoAnswer as error:
            return abandoned(str(error))
        if reply.status in (200, 201):
            outcome = readings.read_order(reply.json, charge.reference)
            is_usable = isinstance(outcome, Accepted) and outcome.action and outcome.provider_id
            return outcome if is_usable else abandoned("The order has no usable link")
        failure = codes.classify(reply, codes.PAYMENT_FAILURES)
        if isinstance(failure, Failed):
            return failure
        return abandoned(f"{failure.detail} {failure.provider_code}".strip())

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("No link was shown, and the order will never be captured")
        order = self._fetch(ORDERS, charge.provider_id)
        return order if isinstance(order, NoNews) else readings.read_order(order, charge.reference)

    def capture(self, charge: Charge) -> Outcome:
        path = f"{ORDERS}/{quote(charge.provider_id, safe='')}/capture"
        try:
            reply = self._api.post(path, {}, f"{charge.reference}-capture")
        except NotSent as error:
            return NoNews(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status in (200, 201) and text(reply.json, "id") == charge.provider_id:
            return readings.read_order(reply.json, charge.reference)
        refusal = codes.classify_final(reply, codes.PAYMENT_FAILURES)
        if isinstance(refusal, Unknown):
            return refusal
        if refusal.is_throttled:
            return NoNews(refusal.detail)
        if not charge.capture_sent:
            return refusal
        # The order must show that the earlier one took nothing. Even then, nothing falls back.
        found = self.look_up(charge)
        return replace(refusal, kind=FailureKind.DECLINED) if isinstance(found, Approved) else found

    def cancel(self, charge: Charge) -> Outcome:
        """There is no such call: an order is dead once we will never capture it."""
        # A capture that was sent may still land, even if the order shows no sign of it yet.
        return self.look_up(charge) if charge.capture_sent else canceled()

    def read_callback(self, request: CallbackRequest) -> Notice:
        event = read_json(request.body)
        if not text(event, "event_type"):
            raise UnreadableCallback("The callback is not a JSON event with an event_type.")
        return readings.read_event(event)

    def verify_callback(self, request: CallbackRequest, charge: Charge) -> bool:
        """All that a verified event can add is the id of a refund whose reply was lost."""
        fields = {name: request.headers.get(header) for header, name in SIGNATURE_FIELDS.items()}
        if not all(fields.values()):
            return False
        fields["webhook_id"] = self.account.secrets["webhook_id"]
        # The signature covers the event's own bytes. They have parsed as one JSON object, so they
        # cannot add fields to ours.
        body = b'%b, "webhook_event": %b}' % (json.dumps(fields)[:-1].encode(), request.body)
        try:
            reply = self._api.post_raw("/v1/notifications/verify-webhook-signature", body)
        except CallFailed:
            return False
        return (reply.status, text(reply.json, "verification_status")) == (200, "SUCCESS")

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL if charge.receipt else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        amount = _amount(refund.money)
        if amount is None:
            return INEXACT
        path = f"/v2/payments/captures/{quote(refund.charge.receipt, safe='')}/refund"
        body = {"amount": amount, "custom_id": refund.reference}
        try:
            reply = self._api.post(path, body, f"{refund.reference}-refund")
        except NotSent as error:
            return not_sent(error)
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status in (200, 201):
            return readings.read_refund(reply.json)
        return codes.classify_final(reply, codes.REFUND_FAILURES)

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        if refund.provider_id:
            found = self._fetch("/v2/payments/refunds", refund.provider_id)
            if isinstance(found, NoNews):
                return found
            if text(found, "custom_id") in ("", refund.reference):  # an event may have given the id
                return readings.read_refund(found)
        order = self._fetch(ORDERS, refund.charge.provider_id)
        if isinstance(order, NoNews):
            return order
        for each in readings.payments_of(order, "refunds"):
            if text(each, "custom_id") == refund.reference:
                return readings.read_refund(each)
        return NotFound()  # PayPal keeps a refund's request id for 45 days

    def fetch_token(self, name: str, http: HttpClient) -> tuple[str, int]:
        return self._api.fetch_token(http)

    def _fetch(self, collection: str, object_id: str) -> Any:
        """The document, or NoNews. A 404 proves nothing: the order may have expired."""
        try:
            reply = self._api.get(f"{collection}/{quote(object_id, safe='')}")
        except CallFailed as error:
            return NoNews(str(error))
        if reply.status != 200 or text(reply.json, "id") != object_id:
            return NoNews(f"HTTP {reply.status}", is_answer=reply.status == 404)
        return reply.json


def _amount(money: Money) -> dict[str, str] | None:
    value = f"{money.major:.{0 if money.currency in codes.WHOLE_UNITS_ONLY else 2}f}"
    is_exact = Decimal(value) == money.major
    return {"currency_code": money.currency, "value": value} if is_exact else None


def _order(charge: Charge, amount: dict[str, str]) -> dict[str, Any]:
    unit = {
        "amount": amount,
        "custom_id": charge.reference,
        "invoice_id": charge.reference,
        "description": charge.description.encode()[:127].decode(errors="ignore"),
    }
    context = {
        "return_url": charge.return_url,
        "cancel_url": charge.return_url,
        "user_action": "PAY_NOW",
        "shipping_preference": "NO_SHIPPING",
        "payment_method_preference": "IMMEDIATE_PAYMENT_REQUIRED",  # an eCheck takes days
    }
    source = {"paypal": {"experience_context": context}}
    return {"intent": "CAPTURE", "purchase_units": [unit], "payment_source": source}
