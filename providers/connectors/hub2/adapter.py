"""Hub2: an intent, which moves no money, then one attempt on it, which is never sent twice."""

import hashlib
import hmac
from dataclasses import replace
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from providers.adapter import Adapter, ForgedCallback, RateLimit, UnreadableCallback
from providers.connectors.hub2 import codes, replies
from providers.inputs import CallbackRequest, Charge, Flow
from providers.outcomes import (
    APPROVE_ON_PHONE,
    ENTER_OTP,
    Accepted,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
    Prepared,
    Succeeded,
    Unknown,
    abandoned,
    throttled,
    unreachable,
)
from providers.secrets import Secrets
from providers.transport.documents import dig, read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

INTENTS_URL = "https://api.hub2.io/payment-intents"
# These two ask for an OTP or give a link a moment later, in place of a PIN prompt.
ORANGE, WAVE = "orange", "wave"
# Of every country where it lists an operator.
CALLING_CODES = (221, 223, 224, 225, 226, 228, 229, 235, 236, 237, 240, 241, 242)


class Hub2(Adapter):
    secret_fields = ("api_key", "merchant_id", "webhook_secret")
    # None has a minor unit, so Hub2's amounts are ours.
    currencies = frozenset({"XOF", "XAF", "GNF"})
    sandbox_phones = frozenset(f"+{code}00000001" for code in CALLING_CODES)
    callback_headers = ("hub2-signature",)
    transcript_keys = frozenset({"mode", "provider", "purchaseReference"})
    min_read_gap = timedelta(seconds=5)

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        # Creating an intent, paying it and giving its code each have their own.
        limit = RateLimit(path.rpartition("/")[2], 30, 5, is_per_address=True)
        return [limit] if method == "POST" else []

    def start(self, charge: Charge) -> Outcome:
        return self._attempt(charge) if charge.provider_id else self._create_intent(charge)

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("No intent was stored, so no attempt was sent")
        try:
            reply = self.http.get(_intent_url(charge), self._headers())
        except CallFailed as error:
            return NoNews(str(error))
        is_missing = reply.status == 404 and isinstance(reply.json, dict)  # not a proxy's page
        return self._read_reply(reply, charge) or NoNews(f"HTTP {reply.status}", is_missing)

    def submit_otp(self, charge: Charge) -> Outcome:
        body = {"token": charge.state["token"], "confirmationCode": charge.otp}
        try:
            reply = self.http.post(_intent_url(charge) + "/authentication", body, self._headers())
        except NotSent:
            return Accepted(ENTER_OTP)
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 429:  # the code was not looked at, so it may be right
            return Accepted(ENTER_OTP)
        if reply.status in codes.HTTP_REFUSALS:
            # Only the code was refused. The attempt itself is still open.
            return Accepted(replace(ENTER_OTP, message="That code was not accepted. Try again."))
        outcome = self._read_reply(reply, charge) or Unknown(f"HTTP {reply.status}")
        # Processing is asynchronous, so this reply can still ask for the code just given.
        action = outcome.action if isinstance(outcome, Accepted) else None
        return Accepted() if action and action.type is ActionType.OTP else outcome

    def read_callback(self, request: CallbackRequest) -> Notice:
        self._check_signature(request)
        event = read_json(request.body)
        if not text(event, "type"):
            raise UnreadableCallback("The webhook is not a JSON event with a type.")
        data = dig(event, "data")
        if not text(event, "type").startswith("payment_intent."):
            outcome = NoNews(f"{text(event, 'type')} does not carry the intent")
            return Notice("", outcome, authenticated=True, provider_id=text(data, "intentId"))
        return Notice(
            reference=text(data, "purchaseReference"),
            outcome=self._read_intent(data, text(event, "mode")),
            authenticated=True,
            provider_id=text(data, "id"),
        )

    @property
    def _mode(self) -> str:
        return "live" if self.account.is_live else "sandbox"

    def _headers(self) -> dict[str, str]:
        return {
            "ApiKey": self.account.secrets["api_key"],
            "MerchantId": self.account.secrets["merchant_id"],
            "Environment": self._mode,
        }

    def _create_intent(self, charge: Charge) -> Outcome:
        body = {
            "customerReference": charge.payer.phone.removeprefix("+"),
            "purchaseReference": charge.reference,
            "amount": charge.money.amount,
            "currency": charge.money.currency,
        }
        try:
            reply = self.http.post(INTENTS_URL, body, self._headers())
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        intent_id, token = text(reply.json, "id"), text(reply.json, "token")
        if reply.status in (200, 201) and intent_id and token:
            return Prepared(intent_id, Secrets({"token": token}))
        return _http_refusal(reply) or abandoned(f"HTTP {reply.status} without an intent")

    def _attempt(self, charge: Charge) -> Outcome:
        body = {
            "token": charge.state["token"],
            "paymentMethod": "mobile_money",
            "country": charge.country,
            "provider": charge.method_code.lower(),
            "mobileMoney": _mobile_money(charge),
        }
        try:
            reply = self.http.post(_intent_url(charge) + "/payments", body, self._headers())
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 402 and self.look_up(charge) == replies.NO_ATTEMPT:
            # "Valid, but it failed". Hub2 is done with the request, and made nothing of it.
            return _refusal(reply, Failure.PROVIDER_REJECTED)
        return (
            _http_refusal(reply)
            or self._read_reply(reply, charge)
            or Unknown(f"HTTP {reply.status}")
        )

    def _read_reply(self, reply: Reply, charge: Charge) -> Outcome | None:
        if reply.status not in (200, 201) or text(reply.json, "id") != charge.provider_id:
            return None
        outcome = self._read_intent(reply.json)
        if outcome == Accepted() and charge.method_code.lower() not in (ORANGE, WAVE):
            return Accepted(APPROVE_ON_PHONE)
        return outcome

    def _read_intent(self, intent: Any, event_mode: str = "") -> Outcome:
        outcome = replies.read_intent(intent)
        merchant = self.account.secrets["merchant_id"]
        modes = {event_mode, text(intent, "mode")} - {""}
        if modes <= {self._mode} and text(intent, "merchantId") in ("", merchant):
            return outcome
        if isinstance(outcome, Succeeded):
            return Mismatch(
                f"{outcome.amount} {outcome.currency} was paid to another merchant or environment"
            )
        return NoNews("The intent belongs to another merchant or environment", is_answer=True)

    def _check_signature(self, request: CallbackRequest) -> None:
        secret = self.account.secrets["webhook_secret"].encode()
        expected = hmac.new(secret, request.body, hashlib.sha256).hexdigest().encode()
        # For a day after a rotation, s0 is made with the previous secret, which may be ours.
        for part in request.headers.get("hub2-signature", "").split(","):
            name, _, value = part.strip().partition("=")
            if name in ("s1", "s0") and hmac.compare_digest(value.lower().encode(), expected):
                return
        raise ForgedCallback("Hub2-Signature does not match the webhook secret.")


def _intent_url(charge: Charge) -> str:
    return f"{INTENTS_URL}/{quote(charge.provider_id, safe='')}"


def _mobile_money(charge: Charge) -> dict[str, str]:
    details = {"msisdn": charge.payer.national_phone}
    operator, back = charge.method_code.lower(), charge.return_url
    if operator == WAVE:
        details |= {"onSuccessRedirectionUrl": back, "onFailedRedirectionUrl": back}
    elif operator == ORANGE and charge.otp:
        details["otp"] = charge.otp
    elif operator == ORANGE and charge.flow is Flow.REDIRECT:
        details["workflow"] = "redirection"
        details |= {"onFinishRedirectionUrl": back, "onCancelRedirectionUrl": back}
    return details


def _http_refusal(reply: Reply) -> Outcome | None:
    failure = codes.HTTP_REFUSALS.get(reply.status)
    return _refusal(reply, failure) if failure else None


def _refusal(reply: Reply, failure: Failure) -> Outcome:
    # The documentation names the error's fields but not their nesting.
    error = dig(reply.json, "error") if text(reply.json, "error", "code") else reply.json
    code, message = text(error, "code"), text(error, "message") or f"HTTP {reply.status}"
    if reply.status == 429:
        return throttled(code or "429", message)
    if code in codes.INCONCLUSIVE:
        return Unknown(message, code)
    if code in codes.DECLINES:
        return codes.FAILURES.classify(code, message)
    return Failed(FailureKind.REFUSED, failure, code, message)
