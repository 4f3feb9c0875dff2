"""Hub2: an intent, which moves no money, then one attempt on it, which is never sent twice."""

import hashlib
import hmac
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from providers.adapter import Adapter, ForgedCallback, RateLimit, UnreadableCallback
from providers.documents import dig, link, read_json, text
from providers.http import CallFailed, NoAnswer, NotSent, Reply
from providers.hub2 import codes
from providers.inputs import CallbackRequest, Charge, Flow
from providers.money import read_decimal
from providers.outcomes import (
    APPROVE_ON_PHONE,
    ENTER_OTP,
    Accepted,
    Action,
    ActionType,
    Failed,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
    Prepared,
    Succeeded,
    Unknown,
    Unverified,
    abandoned,
    unreachable,
)
from providers.secrets import Secrets

INTENTS_URL = "https://api.hub2.io/payment-intents"
# These two ask for an OTP or give a link a moment later, in place of a PIN prompt.
ORANGE, WAVE = "orange", "wave"


class Hub2(Adapter):
    secret_fields = ("api_key", "merchant_id", "webhook_secret")
    # None has a minor unit, so Hub2's amounts are ours.
    currencies = frozenset({"XOF", "XAF", "GNF"})
    sandbox_phones = frozenset({"+22500000001"})
    callback_headers = ("hub2-signature",)
    transcript_keys = frozenset({"mode", "provider", "purchaseReference"})
    min_read_gap = timedelta(seconds=5)

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        # Creating an intent, paying it and giving its code each have their own.
        return [RateLimit(path.rpartition("/")[2], 30, 5)] if method == "POST" else []

    def start(self, charge: Charge) -> Outcome:
        return self._attempt(charge) if charge.provider_id else self._create_intent(charge)

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("No intent was stored, so no attempt was sent")
        try:
            reply = self.http.get(_intent_url(charge), self._headers())
        except CallFailed as error:
            return NoNews(str(error))
        return self._read_reply(reply, charge) or NoNews(f"HTTP {reply.status}")

    def submit_otp(self, charge: Charge) -> Outcome:
        body = {"token": charge.state["token"], "confirmationCode": charge.otp}
        try:
            reply = self.http.post(_intent_url(charge) + "/authentication", body, self._headers())
        except NotSent:
            return Accepted(ENTER_OTP)
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status in codes.HTTP_REFUSALS:
            # Only the code was refused. The attempt itself is still open.
            return Accepted(replace(ENTER_OTP, message="That code was not accepted. Try again."))
        outcome = self._read_reply(reply, charge) or Unknown(f"HTTP {reply.status}")
        # Processing is asynchronous, so this reply can still ask for the code just given.
        return Accepted() if outcome == Accepted(ENTER_OTP) else outcome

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
        outcome = _intent_outcome(intent)
        merchant = self.account.secrets["merchant_id"]
        modes = {event_mode, text(intent, "mode")} - {""}
        if modes <= {self._mode} and text(intent, "merchantId") in ("", merchant):
            return outcome
        if isinstance(outcome, Succeeded):
            return Mismatch(
                f"{outcome.amount} {outcome.currency} was paid to another merchant or environment"
            )
        return NoNews("The intent belongs to another merchant or environment")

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
    if reply.status not in codes.HTTP_REFUSALS:
        return None
    # The documentation names the error's fields but not their nesting.
    error = dig(reply.json, "error") if text(reply.json, "error", "code") else reply.json
    code, message = text(error, "code"), text(error, "message") or f"HTTP {reply.status}"
    if code in codes.DECLINES or code in codes.INCONCLUSIVE:
        return codes.FAILURES.classify(code, message)
    return Failed(FailureKind.REFUSED, codes.HTTP_REFUSALS[reply.status], code, message)


def _intent_outcome(intent: Any) -> Outcome:
    """Read from `payments[]`: the intent's own status after a failure is undocumented."""
    payments = dig(intent, "payments")
    payments = payments if isinstance(payments, list) else []
    paid = [payment for payment in payments if text(payment, "status") == "successful"]
    if paid or text(intent, "status") == "successful":
        return _success([*paid, intent])
    if not payments:
        # An attempt that timed out may still land.
        return NoNews("The intent has no attempt")
    if all(text(payment, "status") == "failed" for payment in payments):
        failure = dig(payments[-1], "failure") or dig(intent, "lastPaymentFailure")
        return codes.FAILURES.classify(text(failure, "code"), text(failure, "message"))
    return Accepted(_action(dig(intent, "nextAction")))


def _success(records: list[Any]) -> Outcome:
    for record in records:
        amount, currency = read_decimal(text(record, "amount")), text(record, "currency")
        if amount is not None and currency:
            return Succeeded(amount, currency, fee=_fee(dig(record, "fees"), currency))
    return Unverified("Successful, without an amount or currency")


def _fee(fees: Any, currency: str) -> Decimal | None:
    total = Decimal(0)
    for fee in fees if isinstance(fees, list) else []:
        amount = read_decimal(text(fee, "amount"))
        if amount is None or text(fee, "currency") not in ("", currency):
            return None
        total += amount
    # The sandbox lists no fees, which is not the same as reporting none.
    return total if isinstance(fees, list) and fees else None


def _action(action: Any) -> Action | None:
    # Its `message` can be a translation key, so we show our own.
    match text(action, "type"):
        case "otp":
            return ENTER_OTP
        case "redirection" if url := link(action, "data", "url"):
            return Action(ActionType.REDIRECT, url=url)
        case "ussd":
            return APPROVE_ON_PHONE
    return None
