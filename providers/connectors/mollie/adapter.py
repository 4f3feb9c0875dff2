"""Mollie's Payments API v2, on its hosted page. Our reference travels in `metadata`."""

from dataclasses import replace
from datetime import timedelta
from hashlib import sha256
from typing import Any
from urllib.parse import parse_qs, quote
from uuid import UUID

from providers.adapter import Adapter, RefundSupport, UnreadableCallback
from providers.connectors.mollie import codes
from providers.connectors.mollie.replies import read_payment, read_refund, read_refusal
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Authorized,
    Failed,
    Failure,
    FailureKind,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Stuck,
    Unknown,
    abandoned,
    unreachable,
)
from providers.transport.documents import dig, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

PAYMENTS = "https://api.mollie.com/v2/payments"


class Mollie(Adapter):
    secret_fields = ("api_key",)
    currencies = codes.CURRENCIES
    capabilities = frozenset({"manual_capture"})
    transcript_keys = frozenset(
        {"captureMode", "detail", "failureReason", "field", "method", "mode", "reference", "value"}
    )
    failure_is_permanent = True
    can_cancel = True
    refund_settles_within = timedelta(days=14)  # it is queued until the balance covers it

    def start(self, charge: Charge) -> Outcome:
        try:
            reply = self._create(charge)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        outcome = read_payment(reply.json, self._mode)
        is_open = reply.status == 201 and text(reply.json, "id")
        if not (is_open and isinstance(outcome, Accepted) and outcome.action):
            return read_refusal(reply) or abandoned(f"HTTP {reply.status}, with no link")
        # Both modes share a host, so only the key keeps a sandbox payment from real money.
        if text(reply.json, "mode") != self._mode:
            detail = f"This account needs a {self._mode} key"
            return Failed(FailureKind.REFUSED, Failure.PROVIDER_AUTHENTICATION, detail=detail)
        return outcome

    def look_up(self, charge: Charge) -> Outcome:
        return self._read(charge)[0]

    def capture(self, charge: Charge) -> Outcome:
        if charge.capture_sent and (earlier := self._earlier_capture(charge)):
            return earlier
        # Once Mollie has forgotten the key, a repeat still cannot take more than was held.
        body, key = {"amount": _amount(charge.money)}, _key("capture", charge.reference)
        try:
            reply = self._call("POST", f"{_path(charge)}/captures", body, key)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 201:
            return self.look_up(charge)
        if reply.status == 429:
            return _no_news(reply)
        if reply.status == 422 and (refusal := read_refusal(reply)):
            # It may be refused because a capture from Mollie's dashboard is under way.
            return self._earlier_capture(charge) or self._give_up_hold(charge, refusal)
        return Unknown(text(reply.json, "detail") or f"HTTP {reply.status}")

    def cancel(self, charge: Charge) -> Outcome:
        outcome, payment = self._read(charge)
        try:
            if isinstance(outcome, Authorized):
                self._call("POST", f"{_path(charge)}/release-authorization", {})
            elif isinstance(outcome, Accepted) and dig(payment, "isCancelable") is True:
                self._call("DELETE", _path(charge))
            else:
                return outcome
        except CallFailed as error:
            return NoNews(str(error))
        return self.look_up(charge)

    def read_callback(self, request: CallbackRequest) -> Notice:
        payment_id = text(parse_qs(request.body.decode(errors="replace")).get("id", [""])[0])
        if not payment_id.startswith("tr_"):
            raise UnreadableCallback("The callback is not a form with a payment's id.")
        cue = NoNews("Mollie's webhook gives no status")
        return Notice("", cue, False, payment_id, may_concern_refunds=True)

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL

    def refund(self, refund: RefundRequest) -> Outcome:
        body = {"amount": _amount(refund.money), "metadata": {"reference": refund.reference}}
        try:
            reply = self._call("POST", f"{_path(refund.charge)}/refunds", body, refund.reference)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 201 and text(reply.json, "id"):
            return read_refund(reply.json, self._mode)
        return read_refusal(reply) or Unknown(f"HTTP {reply.status}")

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        which = f"/{quote(refund.provider_id, safe='')}" if refund.provider_id else "?limit=250"
        try:
            reply = self._call("GET", f"{_path(refund.charge)}/refunds{which}")
        except CallFailed as error:
            return NoNews(str(error))
        listed = [reply.json] if refund.provider_id else dig(reply.json, "_embedded", "refunds")
        if reply.status != 200 or not isinstance(listed, list):
            return _no_news(reply)
        for each in listed:
            if text(each, "metadata", "reference") == refund.reference:
                return read_refund(each, self._mode)
        if refund.provider_id or dig(reply.json, "_links", "next"):
            return NoNews("The reply does not show this refund", is_answer=reply.json is not None)
        return NotFound()

    @property
    def _mode(self) -> str:
        return "live" if self.account.is_live else "test"

    def _create(self, charge: Charge) -> Reply:
        """Mollie refuses a webhook address that it cannot reach, and only it knows which those are.

        The payment then goes without one, and is followed by status reads alone.
        """
        body = _payment(charge)
        reply = self._call("POST", "", body, key=charge.reference)
        if (reply.status, text(reply.json, "field")) != (422, "webhookUrl"):
            return reply
        del body["webhookUrl"]
        return self._call("POST", "", body, key=_key("create", charge.reference))

    def _earlier_capture(self, charge: Charge) -> Outcome | None:
        """What became of it, if Mollie has one. The payment itself shows only one that succeeds."""
        try:
            reply = self._call("GET", f"{_path(charge)}/captures")
        except CallFailed as error:
            return NoNews(str(error))
        captures = dig(reply.json, "_embedded", "captures")
        if reply.status != 200 or not isinstance(captures, list):
            return _no_news(reply)
        if not captures:
            return None
        if all(text(each, "status") == "failed" for each in captures):
            return self._give_up_hold(
                charge, Failed(FailureKind.DECLINED, Failure.DECLINED, "failed")
            )
        return self.look_up(charge)

    def _give_up_hold(self, charge: Charge, failure: Failed) -> Outcome:
        """A hold that cannot be captured is released, and the payer is not sent elsewhere."""
        outcome = self.look_up(charge)
        if isinstance(outcome, Authorized):
            return Stuck(replace(failure, kind=FailureKind.DECLINED))
        return outcome

    def _read(self, charge: Charge) -> tuple[Outcome, Any]:
        if not charge.provider_id:
            return abandoned("The payer was never given a link"), None
        try:
            reply = self._call("GET", _path(charge))
        except CallFailed as error:
            return NoNews(str(error)), None
        if reply.status != 200:
            return _no_news(reply), None
        # After a lost reply the id comes from an unsigned webhook, so it proves nothing.
        if text(reply.json, "metadata", "reference") != charge.reference:
            is_payment = bool(text(reply.json, "id"))
            return NoNews("The reply is about another payment", is_answer=is_payment), None
        return read_payment(reply.json, self._mode), reply.json

    def _call(self, method: str, path: str, body: Any = None, key: str = "") -> Reply:
        headers = {
            "Authorization": f"Bearer {self.account.secrets['api_key']}",
            "Accept": "application/hal+json",
        }
        if key:
            headers["Idempotency-Key"] = key
        return self.http.request(method, PAYMENTS + path, headers=headers, json=body)


def _path(charge: Charge) -> str:
    return f"/{quote(charge.provider_id, safe='')}"


def _no_news(reply: Reply) -> NoNews:
    return NoNews(f"HTTP {reply.status}", is_answer=reply.status == 404)


def _key(purpose: str, reference: str) -> str:
    """Mollie wants a version 4 UUID, and refuses one that it has seen on another request."""
    return str(UUID(bytes=sha256(f"{purpose} {reference}".encode()).digest()[:16], version=4))


def _amount(money: Money) -> dict[str, str]:
    return {"currency": money.currency, "value": f"{money.major:f}"}


def _payment(charge: Charge) -> dict[str, Any]:
    payment = {
        "amount": _amount(charge.money),
        "description": charge.description[:255],
        "method": charge.method_code,
        "redirectUrl": charge.return_url,
        "webhookUrl": charge.callback_url,
        "metadata": {"reference": charge.reference},
    }
    return payment | ({"captureMode": "manual"} if charge.manual_capture else {})
