"""Adyen's Pay by Link, in Checkout API v71. Only a webhook gives the payment's own id."""

import re
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from providers.adapter import Adapter, RefundSupport
from providers.connectors.adyen import amounts, codes, webhooks
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Unknown,
    Unverified,
    abandoned,
    throttled,
    unreachable,
)
from providers.transport.documents import dig, link, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

LIVE_URL = "https://{prefix}-checkout-live.adyenpayments.com/checkout/v71"
SANDBOX_URL = "https://checkout-test.adyen.com/v71"


class Adyen(Adapter):
    live_host, sandbox_host = "https://adyenpayments.com", SANDBOX_URL
    secret_fields = ("api_key", "merchant_account", "hmac_key")
    optional_secret_fields = (
        "live_url_prefix",  # needed in production
        "previous_hmac_key",  # for events that were signed before the key was changed
    )
    callback_headers = (webhooks.HEADER,)
    currencies = frozenset(amounts.DECIMALS)
    whole_unit_currencies = amounts.WHOLE_UNITS
    transcript_keys = frozenset(
        {"errorCode", "errorType", "paymentPspReference", "pspReference", "reference", "value"}
    )
    can_cancel = True
    read_proves_payment = False
    refund_settles_within = timedelta(days=7)

    def start(self, charge: Charge) -> Outcome:
        if problem := self._setup_problem():
            return Failed(FailureKind.NOT_SENT, Failure.PROVIDER_AUTHENTICATION, detail=problem)
        try:
            reply = self._call("POST", "paymentLinks", self._link(charge), key=charge.reference)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        outcome = self._read_link(reply, charge)
        if isinstance(outcome, Accepted) and outcome.action and outcome.provider_id:
            return outcome
        return _refusal(reply) or abandoned(f"HTTP {reply.status}, with no link")

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("The payer was never given a link")
        return self._ask("GET", charge)

    def cancel(self, charge: Charge) -> Outcome:
        # Read first: nothing says that expiring a paid link would not hide its payment.
        outcome = self.look_up(charge)
        if not (isinstance(outcome, Accepted) and outcome.action):
            return outcome
        return self._ask("PATCH", charge, {"status": "expired"})

    def read_callback(self, request: CallbackRequest) -> Notice:
        signature = request.headers.get(webhooks.HEADER, "")
        return webhooks.read_webhook(request.body, self.account, signature)

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL if charge.receipt else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        path = f"payments/{quote(refund.charge.receipt, safe='')}/refunds"
        body = {
            "merchantAccount": self._merchant,
            "amount": amounts.write_amount(refund.money),
            "reference": webhooks.REFUND_PREFIX + refund.reference,
        }
        try:
            reply = self._call("POST", path, body, key=refund.reference)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 201 and text(reply.json, "pspReference"):
            return Accepted(provider_id=text(reply.json, "pspReference"))
        return _refusal(reply) or Unknown(f"HTTP {reply.status}", text(reply.json, "errorCode"))

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        """There is no read. A lost reply is recovered by resending under the same key."""
        if refund.provider_id:
            return NoNews("Adyen gives a refund's result only by webhook", is_answer=True)
        # Resends are few, so none is spent until Adyen answers again.
        probe = self._ask("GET", refund.charge)
        return probe if isinstance(probe, NoNews) and not probe.is_answer else NotFound()

    @property
    def _merchant(self) -> str:
        return self.account.secrets["merchant_account"]

    def _setup_problem(self) -> str:
        if self._base_url() is None:
            return "A production account needs live_url_prefix: letters, digits and hyphens"
        if webhooks.signing_key(self.account) is None:
            return "hmac_key is not hexadecimal, so no webhook could be believed"
        return ""

    def _base_url(self) -> str | None:
        if not self.account.is_live:
            return SANDBOX_URL
        # It becomes part of the host name, so it must not be able to name another host.
        prefix = self.account.secrets.get("live_url_prefix", "")
        return LIVE_URL.format(prefix=prefix) if re.fullmatch(r"[A-Za-z0-9-]+", prefix) else None

    def _link(self, charge: Charge) -> dict[str, Any]:
        return {
            "merchantAccount": self._merchant,
            "reference": charge.reference,
            "amount": amounts.write_amount(charge.money),
            "description": charge.description[:280],
            "allowedPaymentMethods": [charge.method_code],
            "returnUrl": charge.return_url,
            "reusable": False,
            "captureDelayHours": 0,  # or the account's own setting could leave it only held
        } | ({"countryCode": charge.country} if charge.country else {})

    def _ask(self, method: str, charge: Charge, body: Any = None) -> Outcome:
        try:
            reply = self._call(method, f"paymentLinks/{quote(charge.provider_id, safe='')}", body)
        except CallFailed as error:
            return NoNews(str(error))
        return self._read_link(reply, charge)

    def _read_link(self, reply: Reply, charge: Charge) -> Outcome:
        if reply.status not in (200, 201) or text(reply.json, "reference") != charge.reference:
            is_absent = reply.status in (404, 422) and dig(reply.json, "status") == reply.status
            return NoNews(f"HTTP {reply.status}, without the link", is_answer=is_absent)
        status, link_id = text(reply.json, "status"), text(reply.json, "id")
        if status in ("completed", "paid"):
            if text(reply.json, "merchantAccount") != self._merchant:
                return Mismatch("Adyen reports a payment to another merchant account")
            # A link only echoes our own amount, and says nothing of what the bank answered.
            return Unverified("The link is completed, but no authorisation has been reported")
        if status == "expired":
            return Failed(FailureKind.DECLINED, Failure.EXPIRED, status)
        if status == "paymentPending":  # not settling: the payer may have left half-way
            return Accepted(provider_id=link_id)
        if status == "active" and (url := link(reply.json, "url")):
            return Accepted(Action(ActionType.REDIRECT, url=url), link_id)
        return Unknown("Adyen's reply about the link settles nothing", status, is_held=True)

    def _call(self, method: str, path: str, body: Any = None, key: str = "") -> Reply:
        if (base_url := self._base_url()) is None:
            raise NotSent(self._setup_problem())
        headers = {"X-API-Key": self.account.secrets["api_key"]}
        if key:
            headers["Idempotency-Key"] = key
        return self.http.request(method, f"{base_url}/{path}", headers=headers, json=body)


def _refusal(reply: Reply) -> Failed | None:
    """A 429 aside, only Adyen's own error counts, not one from something in between."""
    code = text(reply.json, "errorCode")
    if reply.status == 429 and code != codes.ALREADY_SEEN:
        return throttled(code or "429", text(reply.json, "message"))
    is_own = dig(reply.json, "status") == reply.status
    if not is_own or reply.status not in codes.REFUSALS or code == codes.ALREADY_SEEN:
        return None
    failure = codes.REFUSALS[reply.status]
    return Failed(FailureKind.REFUSED, failure, code, text(reply.json, "message"))
