"""Wave Checkout: a link that stays payable, through failed tries, until it is expired."""

import json
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlsplit

from providers.adapter import Adapter, ForgedCallback, RefundSupport, UnreadableCallback
from providers.connectors.wave import codes, signatures
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import read_decimal
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
    abandoned,
    throttled,
    unreachable,
)
from providers.transport.documents import dig, link, read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

LIVE_HOST = "api.wave.com"
SESSIONS_URL = f"https://{LIVE_HOST}/v1/checkout/sessions"
SIGNATURE_LIFE_SECONDS = 300
NO_SANDBOX = "Wave has no sandbox: a sandbox credential needs the base URL of a simulator"


class Wave(Adapter):
    secret_fields = ("api_key", "webhook_secret")
    optional_secret_fields = ("signing_secret",)
    currencies = frozenset({"XOF"})
    callback_headers = ("wave-signature", "authorization")
    transcript_keys = frozenset(
        {"checkout_status", "client_reference", "payment_status", "transaction_id"}
    )
    can_cancel = True

    def start(self, charge: Charge) -> Outcome:
        if self._would_use_real_money():
            return Failed(FailureKind.NOT_SENT, Failure.PROVIDER_AUTHENTICATION, detail=NO_SANDBOX)
        try:
            reply = self._call("POST", SESSIONS_URL, _session(charge))
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        url, session_id = link(reply.json, "wave_launch_url"), text(reply.json, "id")
        if reply.status in (200, 201) and url and session_id:
            return Accepted(Action(ActionType.REDIRECT, url=url), session_id)
        return _refusal(reply) or abandoned(f"HTTP {reply.status} {_error(reply, 'code')}".strip())

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("No session was stored, so its link was never shown")
        try:
            reply = self._call("GET", _session_url(charge))
        except CallFailed as error:
            return NoNews(str(error))
        if (reply.status, text(reply.json, "id")) != (200, charge.provider_id):
            is_absent = _error(reply, "code") == "checkout-session-not-found"
            return NoNews(f"HTTP {reply.status}", is_answer=is_absent)
        return _read_session(reply.json)

    def cancel(self, charge: Charge) -> Outcome:
        if charge.provider_id:
            with suppress(CallFailed):
                self._call("POST", _session_url(charge) + "/expire")
        # Whatever the reply: a payment under way may have won the race, and only a read shows it.
        return self.look_up(charge)

    def read_callback(self, request: CallbackRequest) -> Notice:
        is_proof = self._authenticate(request)
        event = read_json(request.body)
        if not text(event, "type"):
            raise UnreadableCallback("The callback is not a JSON event.")
        if not text(event, "type").startswith("checkout.session."):
            return Notice("", NoNews("Not about a checkout"), is_proof)
        session = dig(event, "data")
        is_paid = text(session, "payment_status") == "succeeded"
        outcome: Outcome = _paid(session) if is_paid else NoNews("A failed try is not final")
        if not is_paid and (decline := _last_decline(session)):
            outcome = Accepted(last_decline=decline)
        return Notice(text(session, "client_reference"), outcome, is_proof, text(session, "id"))

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.FULL if charge.provider_id else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        try:
            reply = self._call("POST", _session_url(refund.charge) + "/refund")
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        is_page = "html" in reply.headers.get("Content-Type", "")
        if reply.status == 200 and not is_page and not reply.json:
            # The reply is empty, and the call returns the whole payment or nothing.
            return Succeeded(refund.charge.money.major, refund.charge.money.currency, is_echo=True)
        return _refusal(reply) or Unknown(f"HTTP {reply.status}", _error(reply, "code"))

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        """A refund cannot be read, but repeating it is harmless and gives its answer."""
        return NotFound()

    def _authenticate(self, request: CallbackRequest) -> bool:
        """Whether it proves its content. A bearer secret or an old signature is only a cue."""
        secret = self.account.secrets["webhook_secret"]
        if header := request.headers.get("wave-signature"):
            signed_at = signatures.signed_at(secret, header, request.body)
            if signed_at is not None:
                return abs(request.received_at.timestamp() - signed_at) <= SIGNATURE_LIFE_SECONDS
        elif signatures.matches(request.headers.get("authorization", ""), f"Bearer {secret}"):
            return False
        raise ForgedCallback("Neither Wave-Signature nor Authorization matches the webhook secret.")

    def _would_use_real_money(self) -> bool:
        host = urlsplit(self.http.base_url).hostname or LIVE_HOST
        return not self.account.is_live and host.rstrip(".") == LIVE_HOST

    def _call(self, method: str, url: str, document: dict[str, str] | None = None) -> Reply:
        if self._would_use_real_money():
            raise NotSent(NO_SANDBOX)
        # Serialised here, since the signature must cover the very bytes that are sent.
        body = json.dumps(document).encode() if document else b""
        headers = {"Authorization": f"Bearer {self.account.secrets['api_key']}"}
        if body:
            headers["Content-Type"] = "application/json"
        if secret := self.account.secrets.get("signing_secret"):
            headers["Wave-Signature"] = signatures.sign(secret, body)
        return self.http.request(method, url, headers=headers, body=body)


def _session(charge: Charge) -> dict[str, str]:
    session = {
        "amount": f"{charge.money.major:f}",
        "currency": charge.money.currency,
        "client_reference": charge.reference,
        "success_url": charge.return_url,
        "error_url": charge.return_url,
    }
    if charge.payer.phone:
        session["restrict_payer_mobile"] = charge.payer.phone
    return session


def _session_url(charge: Charge) -> str:
    return f"{SESSIONS_URL}/{quote(charge.provider_id, safe='')}"


def _read_session(session: Any) -> Outcome:
    status, payment_status = text(session, "checkout_status"), text(session, "payment_status")
    code = text(session, "last_payment_error", "code")
    message = text(session, "last_payment_error", "message")
    if payment_status == "succeeded":
        return _paid(session)
    if status == "expired" and payment_status in ("processing", "cancelled"):
        # A retry may have been under way, so this must not lead to another provider.
        was_retrying = code and payment_status == "processing"
        failure = Failure.NOT_APPROVED if was_retrying else Failure.EXPIRED
        return Failed(FailureKind.DECLINED, failure, code, message)
    if (status, payment_status) == ("open", "cancelled") and code in codes.PROVIDER_SIDE:
        return Stuck(Failed(FailureKind.REFUSED, codes.PROVIDER_SIDE[code], code, message))
    if status == "open":
        return Accepted(last_decline=_last_decline(session))
    # An untouched link reads `processing` too, so only `complete` shows that the payer has acted.
    is_settling = (status, payment_status) == ("complete", "processing")
    detail = "Wave reports neither a payment nor an expiry"
    return Unknown(detail, status, is_held=True, is_settling=is_settling)


def _last_decline(session: Any) -> Failed | None:
    code = text(session, "last_payment_error", "code")
    if not code or code in codes.PROVIDER_SIDE:
        return None
    return codes.PAYER_SIDE.classify_final(code, text(session, "last_payment_error", "message"))


def _paid(session: Any) -> Outcome:
    amount, currency = read_decimal(text(session, "amount")), text(session, "currency")
    if amount is None or not currency:
        return Unverified("Paid, without an amount or currency")
    receipt = text(session, "transaction_id")
    return Succeeded(amount, currency, text(session, "id"), receipt, payer_receipt=receipt)


def _refusal(reply: Reply) -> Failed | None:
    code, message = _error(reply, "code"), _error(reply, "message")
    if reply.status == 429:
        return throttled(code or "429", message)
    if 400 <= reply.status < 500 and code in codes.REFUSALS:
        return Failed(FailureKind.REFUSED, codes.REFUSALS[code], code, message)
    if reply.status == 401:
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_AUTHENTICATION, code, message)
    if code and reply.status in codes.REFUSING_STATUSES:
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, code, message)
    return None


def _error(reply: Reply, name: str) -> str:
    """Integrators report three layouts."""
    body = reply.json
    return text(body, name) or text(body, "error", name) or text(body, f"error_{name}")
