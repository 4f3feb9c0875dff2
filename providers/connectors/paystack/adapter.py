"""Paystack: mobile money charges and hosted card checkout, both found by our reference."""

import hmac
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote, urlencode

from providers.adapter import Adapter, ForgedCallback, RateLimit, RefundSupport, UnreadableCallback
from providers.connectors.paystack import codes, replies
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import Money
from providers.outcomes import (
    ENTER_OTP,
    Accepted,
    Action,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    abandoned,
    unreachable,
)
from providers.transport.documents import dig, link, read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

HOST = "https://api.paystack.co"
CARD = "card"
CHARGE_CHECK_GAP = timedelta(seconds=10)  # Paystack asks for this wait
REFUND_PAGE_SIZE, REFUND_PAGES = 100, 5
# Never NotFound: Paystack promises neither that /charge refuses a reused reference, nor how soon
# verify shows a new one.
MISSING = NoNews("Paystack has no transaction with this reference", is_answer=True)
# Never NotFound: with no idempotency key, a resend could refund twice.
NO_SUCH_REFUND = NoNews("Paystack shows no such refund", is_answer=True)


class Paystack(Adapter):
    secret_fields = ("secret_key",)
    currencies = frozenset({"GHS", "KES", "NGN", "USD", "XOF", "ZAR"})
    callback_headers = ("x-paystack-signature",)
    transcript_keys = frozenset(
        {"domain", "fees", "gateway_response", "provider", "reference", "requested_amount"}
    )
    min_read_gap = CHARGE_CHECK_GAP
    refund_settles_within = timedelta(days=14)  # ten working days
    reports_fee_late = True

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        endpoint = path.rpartition("/")[0] if method == "GET" else path  # less the reference
        if is_live and (calls := codes.LIVE_LIMITS.get((method, endpoint))):
            return [RateLimit(f"{method} {endpoint}", calls, 60)]
        return [RateLimit("standard", codes.STANDARD_LIMITS["live" if is_live else "test"], 60)]

    def start(self, charge: Charge) -> Outcome:
        # One host serves both modes, so the key alone decides whether the money is real.
        wrong_mode = "test" if self.account.is_live else "live"
        if self.account.secrets["secret_key"].startswith(f"sk_{wrong_mode}_"):
            detail = f"This {self.account.environment} credential holds a {wrong_mode} key"
            return Failed(FailureKind.NOT_SENT, Failure.PROVIDER_AUTHENTICATION, detail=detail)
        return self._open_checkout(charge) if charge.method_code == CARD else self._charge(charge)

    def look_up(self, charge: Charge) -> Outcome:
        if charge.method_code != CARD:
            return self._look_up_charge(charge)
        outcome = self._verify(charge)
        if not charge.acknowledged and not isinstance(outcome, Succeeded | Unverified | Mismatch):
            return abandoned("The link was never shown")
        # A declined card leaves the page open for another.
        return Accepted(last_decline=outcome) if isinstance(outcome, Failed) else outcome

    def submit_otp(self, charge: Charge) -> Outcome:
        body = {"reference": charge.reference, "otp": charge.otp}
        try:
            reply = self._post("/charge/submit_otp", body)
        except NotSent:
            return Accepted(ENTER_OTP)
        except NoAnswer as error:
            return Unknown(str(error))
        if outcome := self._read_step(reply, charge):
            return outcome
        if reply.status == 429:  # the code was not looked at, so it may be right
            return Accepted(ENTER_OTP)
        if replies.refusal(reply):  # of the code alone: the charge is still open
            return Accepted(replace(ENTER_OTP, message="That code was not accepted. Try again."))
        return Unknown(f"HTTP {reply.status}")

    def read_callback(self, request: CallbackRequest) -> Notice:
        expected = hmac.new(self.account.secrets["secret_key"].encode(), request.body, "sha512")
        given = request.headers.get("x-paystack-signature", "").encode(errors="replace")
        if not hmac.compare_digest(expected.hexdigest().encode(), given):
            raise ForgedCallback("x-paystack-signature does not match the body.")
        event = read_json(request.body)
        if not text(event, "event"):
            raise UnreadableCallback("The callback is not a JSON event.")
        data = dig(event, "data")
        if text(event, "event").startswith("refund."):
            reference, outcome = text(data, "transaction_reference"), NoNews("It names no refund")
            return Notice(reference, outcome, authenticated=True, may_concern_refunds=True)
        if (text(event, "event"), text(data, "status")) != ("charge.success", "success"):
            return Notice("", NoNews("Not about a charge"), authenticated=True)
        paid = replies.read_transaction(data, is_live=self.account.is_live)
        if isinstance(paid, Succeeded) and not _sets_fee_apart(data):
            # Its amount may include the fee, which only our own can tell: see `verify_callback`.
            # The read that follows a success with no fee brings that, and the payer's receipt.
            return Notice(text(data, "reference"), replace(paid, fee=None), authenticated=False)
        return Notice(text(data, "reference"), paid, authenticated=True)

    def verify_callback(self, request: CallbackRequest, charge: Charge) -> bool:
        """A signed success for exactly our amount needs no read. Any other amount gets one."""
        outcome = self.read_callback(request).outcome
        return isinstance(outcome, Succeeded) and outcome.is_for(charge.money)

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL

    def refund(self, refund: RefundRequest) -> Outcome:
        body = {
            "transaction": refund.charge.reference,
            "amount": _hundredths(refund.money),
            "merchant_note": refund.reference,  # all there is to find it by, if the reply is lost
        }
        try:
            reply = self._post("/refund", body)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 200 and text(reply.json, "data", "id"):
            return replies.read_refund(reply.json["data"], is_live=self.account.is_live)
        return replies.refusal(reply) or Unknown(f"HTTP {reply.status}")

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        try:
            return self._fetch_refund(refund) if refund.provider_id else self._find_refund(refund)
        except CallFailed as error:
            return NoNews(str(error))

    def _open_checkout(self, charge: Charge) -> Outcome:
        body = _payment(charge) | {"callback_url": charge.return_url, "channels": [CARD]}
        try:
            reply = self._post("/transaction/initialize", body)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        if reply.status == 200 and (url := link(reply.json, "data", "authorization_url")):
            return Accepted(Action(ActionType.REDIRECT, url=url))
        return replies.refusal(reply) or abandoned(f"HTTP {reply.status}, with no link")

    def _charge(self, charge: Charge) -> Outcome:
        wallet = {"phone": _phone(charge), "provider": charge.method_code}
        try:
            reply = self._post("/charge", _payment(charge) | {"mobile_money": wallet})
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if outcome := self._read_step(reply, charge):
            return outcome
        data, refusal = dig(reply.json, "data"), replies.refusal(reply)
        is_decline = text(data, "status") in codes.FAILED and not text(data, "reference")
        if is_decline and reply.status < 500:  # one of its samples leaves the reference out
            return self._read(data, charge)
        if refusal is None:
            return Unknown(f"HTTP {reply.status}", text(reply.json, "code"))
        if replies.says(reply, "duplicate"):
            return Unknown("Paystack already has it", refusal.provider_code, is_held=True)
        was_not_run = refusal.is_throttled or refusal.failure is Failure.PROVIDER_AUTHENTICATION
        if was_not_run or self._verify(charge) == MISSING:
            return refusal
        return Unknown(f"Refused, but a transaction may exist: {refusal.detail}")

    def _look_up_charge(self, charge: Charge) -> Outcome:
        outcome, age = self._verify(charge), datetime.now(UTC) - charge.created_at
        if outcome == Accepted():
            return self._next_step(charge)
        is_unexplained = isinstance(outcome, Failed) and outcome.failure is Failure.DECLINED
        if is_unexplained and age >= replies.PROMPT_LIFETIME:
            # Only the charge's own status tells `timeout` from a refusal.
            step = self._next_step(charge)
            return step if isinstance(step, Failed | Succeeded) else outcome
        return outcome

    def _verify(self, charge: Charge) -> Outcome:
        try:
            reply = self._get(f"/transaction/verify/{charge.reference}")
        except CallFailed as error:
            return NoNews(str(error))
        data = dig(reply.json, "data")
        if (reply.status, text(data, "reference")) != (200, charge.reference):
            return MISSING if replies.is_missing(reply) else NoNews(f"HTTP {reply.status}")
        if charge.method_code == CARD and text(data, "status") in codes.CARD_IS_SETTLING:
            return Accepted(is_settling=True)
        return self._read(data, charge)

    def _next_step(self, charge: Charge) -> Outcome:
        """Verify does not say whether the payer still owes a code or a visit to a link."""
        if datetime.now(UTC) < charge.created_at + CHARGE_CHECK_GAP:
            return NoNews("It is too soon to check the charge")
        try:
            reply = self._get(f"/charge/{charge.reference}")
        except CallFailed as error:
            return NoNews(str(error))
        return self._read_step(reply, charge) or NoNews(f"HTTP {reply.status}")

    def _read_step(self, reply: Reply, charge: Charge) -> Outcome | None:
        """The charge in a reply. A decline can come with HTTP 400."""
        data = dig(reply.json, "data")
        if reply.status >= 500 or text(data, "reference") != charge.reference:
            return None
        outcome = self._read(data, charge)
        if isinstance(outcome, Succeeded) and not outcome.is_for(charge.money):
            return Unverified("Paid, for an amount that may include the fee")
        return outcome

    def _read(self, data: Any, charge: Charge) -> Outcome:
        return replies.read_transaction(data, is_live=self.account.is_live, asked=charge.money)

    def _fetch_refund(self, refund: RefundRequest) -> Outcome:
        reply = self._get(f"/refund/{quote(refund.provider_id, safe='')}")
        if (reply.status, text(reply.json, "data", "id")) == (200, refund.provider_id):
            return replies.read_refund(reply.json["data"], is_live=self.account.is_live)
        is_missing = reply.status in (400, 404) and replies.refusal(reply)
        return NO_SUCH_REFUND if is_missing else NoNews(f"HTTP {reply.status}")

    def _find_refund(self, refund: RefundRequest) -> Outcome:
        query = {
            # An hour early, in case the two clocks disagree.
            "from": f"{refund.created_at.astimezone(UTC) - timedelta(hours=1):%Y-%m-%dT%H:%M:%SZ}",
            "to": f"{refund.created_at.astimezone(UTC) + timedelta(days=1):%Y-%m-%dT%H:%M:%SZ}",
            "perPage": REFUND_PAGE_SIZE,
        }
        for page in range(1, REFUND_PAGES + 1):
            reply = self._get(f"/refund?{urlencode(query | {'page': page})}")
            listed = dig(reply.json, "data")
            if not isinstance(listed, list):
                return NoNews(f"HTTP {reply.status}")
            if not listed:
                break
            for each in listed:
                if text(each, "merchant_note") == refund.reference:
                    return replies.read_refund(each, is_live=self.account.is_live)
        return NO_SUCH_REFUND

    def _get(self, path: str) -> Reply:
        return self.http.get(HOST + path, self._headers())

    def _post(self, path: str, body: dict[str, Any]) -> Reply:
        return self.http.post(HOST + path, body, self._headers())

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.account.secrets['secret_key']}"}


def _payment(charge: Charge) -> dict[str, Any]:
    return {
        "reference": charge.reference,
        "amount": _hundredths(charge.money),
        "currency": charge.money.currency,
        "email": charge.payer.email,
    }


def _sets_fee_apart(data: Any) -> bool:
    return bool(text(data, "requested_amount") and text(data, "fees"))


def _hundredths(money: Money) -> int:
    """Even of XOF, which has no minor unit."""
    return int(money.major * 100)


def _phone(charge: Charge) -> str:
    if charge.country == "GH":
        return f"0{charge.payer.national_phone}"
    return charge.payer.national_phone if charge.country == "CI" else charge.payer.phone
