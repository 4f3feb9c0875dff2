"""Stripe API v1: a hosted Checkout Session, or a PaymentIntent when there is a card token."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any
from urllib.parse import quote, urlencode

from providers.adapter import Adapter, RateLimit, RefundSupport
from providers.connectors.stripe import amounts, codes, forms, readings, webhooks
from providers.inputs import CallbackRequest, Charge, RefundRequest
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
    Prepared,
    Stuck,
    Unknown,
    abandoned,
    unreachable,
)
from providers.secrets import Secrets
from providers.transport.documents import dig, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

HOST = "https://api.stripe.com"  # for both modes: the key decides
API_VERSION = "2026-12-16.endive"
WITH_INTENT = {"expand[]": "payment_intent"}
INEXACT = Failed(
    FailureKind.NOT_SENT, Failure.AMOUNT_NOT_SUPPORTED, detail="Stripe cannot carry it exactly"
)


class Stripe(Adapter):
    secret_fields = ("secret_key", "webhook_secret")
    currencies = amounts.CURRENCIES
    whole_unit_currencies = amounts.WHOLE_UNITS_ONLY
    capabilities = frozenset({"manual_capture", "3ds", "token"})
    callback_headers = (webhooks.HEADER,)
    transcript_keys = frozenset(
        {"advice_code", "amount_capturable", "amount_received", "amount_total", "unit_amount"}
        | {"cancellation_reason", "capture_method", "decline_code", "failure_reason", "object"}
        | {"param", "payment_intent", "payment_status", "request_three_d_secure"}
        | {forms.REFERENCE_KEY}
    )
    failure_is_permanent = True
    can_cancel = True
    refund_settles_within = timedelta(days=14)  # Stripe gives 5 to 10 business days

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        endpoint = re.sub("/(cs|pi|pm|re)_[^/]+", "", path)
        own = [RateLimit(f"{method} {endpoint}"[:100], 25, 1)] if is_live else []
        return [*own, RateLimit("all", 100 if is_live else 25, 1)]

    def start(self, charge: Charge) -> Outcome:
        if _is_intent(charge.provider_id):
            return self._confirm(charge)
        units = amounts.to_units(charge.money)
        if units is None:
            return INEXACT
        try:
            return (self._create_intent if charge.token else self._create_session)(charge, units)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("No link was shown and no intent was confirmed")
        query = None if _is_intent(charge.provider_id) else WITH_INTENT
        try:
            reply = self._get(_path(charge.provider_id), query)
        except CallFailed as error:
            return NoNews(str(error))
        is_absent = (reply.status, text(reply.json, "error", "code")) == (404, "resource_missing")
        return self._read(reply, charge.provider_id) or NoNews(f"HTTP {reply.status}", is_absent)

    def capture(self, charge: Charge) -> Outcome:
        intent_id = _intent_id(charge)
        try:
            reply = self._post(f"{_path(intent_id)}/capture", {}, f"{charge.reference}-capture")
        except NotSent as error:
            return NoNews(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        return self._read(reply, intent_id) or codes.classify_capture(reply)

    def cancel(self, charge: Charge) -> Outcome:
        status = self.look_up(charge)
        if not isinstance(status, Accepted | Authorized | NotFound | Stuck):
            return status
        # A session's intent can be canceled only while it holds money.
        target = status.receipt if isinstance(status, Authorized) else charge.provider_id
        action, form = ("cancel", {}) if _is_intent(target) else ("expire", WITH_INTENT)
        try:
            # No key: a repeat is harmless, and under a key a 500 would be replayed for a day.
            reply = self._post(f"{_path(target)}/{action}", form)
        except CallFailed as error:
            return NoNews(str(error))
        outcome = self._read(reply, target) or self.look_up(charge)
        if isinstance(outcome, Failed) and isinstance(status, Stuck):
            cause = status.failure  # a canceled intent no longer shows it
            return replace(outcome, provider_code=cause.provider_code, detail=cause.detail)
        return outcome

    def read_callback(self, request: CallbackRequest) -> Notice:
        webhooks.check_signature(request, self.account.secrets["webhook_secret"])
        return webhooks.read_event(request.body, is_live=self.account.is_live)

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL if _intent_id(charge) else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        units = amounts.to_units(refund.money)
        if units is None:
            return INEXACT
        form = {
            "payment_intent": _intent_id(refund.charge),
            "amount": str(units),
            f"metadata[{forms.REFERENCE_KEY}]": refund.reference,
        }
        try:
            reply = self._post("/v1/refunds", form, f"{refund.reference}-refund")
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 200 and readings.reference_of(reply.json) == refund.reference:
            return readings.read_refund(reply.json)
        return codes.classify_refund(reply)

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        query = {"payment_intent": _intent_id(refund.charge), "limit": "100"}
        try:
            if refund.provider_id:
                reply = self._get(f"/v1/refunds/{quote(refund.provider_id, safe='')}")
            else:
                reply = self._get("/v1/refunds", query)
        except CallFailed as error:
            return NoNews(str(error))
        found = [reply.json] if refund.provider_id else dig(reply.json, "data")
        # Even a 404 is a failed read: Stripe gave us the id, and may be reporting its failure.
        if reply.status != 200 or not isinstance(found, list):
            return NoNews(f"HTTP {reply.status}")
        for each in found:
            if readings.reference_of(each) == refund.reference:
                return readings.read_refund(each)
        if dig(reply.json, "has_more") is False:
            return NotFound()
        return NoNews("The refund is not in the reply", is_answer=not refund.provider_id)

    def _create_session(self, charge: Charge, units: int) -> Outcome:
        form = forms.session(charge, units)
        reply = self._post("/v1/checkout/sessions", form, f"{charge.reference}-session")
        if failure := self._failure_to_prepare(reply, "cs_"):
            return failure
        outcome = readings.read_session(reply.json, is_live=self.account.is_live)
        is_usable = isinstance(outcome, Accepted) and outcome.action and outcome.provider_id
        return outcome if is_usable else abandoned("The session has no usable link")

    def _create_intent(self, charge: Charge, units: int) -> Outcome:
        # A saved card can be charged only together with the customer that it is attached to.
        card = self._get(f"/v1/payment_methods/{quote(charge.token, safe='')}")
        if failure := self._failure_to_prepare(card):
            return failure
        form = forms.intent(charge, units, text(card.json, "customer"))
        reply = self._post("/v1/payment_intents", form, f"{charge.reference}-intent")
        return self._failure_to_prepare(reply, "pi_") or Prepared(text(reply.json, "id"), Secrets())

    def _failure_to_prepare(self, reply: Reply, id_prefix: str = "") -> Failed | None:
        """For a call that cannot move money, so that any doubt is a failure."""
        mode, has_id = dig(reply.json, "livemode"), text(reply.json, "id").startswith(id_prefix)
        if reply.status != 200 or not has_id or not isinstance(mode, bool):
            outcome = codes.classify(reply)
            return outcome if isinstance(outcome, Failed) else abandoned(outcome.detail)
        if mode != self.account.is_live:
            failure = Failure.PROVIDER_AUTHENTICATION
            return Failed(FailureKind.REFUSED, failure, detail=readings.OTHER_MODE)
        return None

    def _confirm(self, charge: Charge) -> Outcome:
        path, form = f"{_path(charge.provider_id)}/confirm", {"return_url": charge.return_url}
        try:
            reply = self._post(path, form, f"{charge.reference}-confirm")
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        outcome = self._read(reply, charge.provider_id) or codes.classify(reply)
        if isinstance(outcome, NotFound):
            return Unknown("The intent is still unconfirmed")
        # Stripe ran the request, and has no failed status: only canceling makes the failure final.
        if isinstance(outcome, Failed) and reply.status in (400, 402):
            return Stuck(outcome)
        return outcome

    def _read(self, reply: Reply, object_id: str) -> Outcome | None:
        """None unless the reply is that very session or intent."""
        if reply.status != 200 or text(reply.json, "id") != object_id:
            return None
        read = readings.read_intent if _is_intent(object_id) else readings.read_session
        return read(reply.json, is_live=self.account.is_live)

    def _get(self, path: str, query: Mapping[str, str] | None = None) -> Reply:
        url = f"{HOST}{path}?{urlencode(query)}" if query else HOST + path
        return self.http.get(url, self._headers())

    def _post(self, path: str, form: Mapping[str, Any], key: str = "") -> Reply:
        headers = self._headers() | ({"Idempotency-Key": key} if key else {})
        return self.http.request("POST", HOST + path, headers=headers, form=form)

    def _headers(self) -> dict[str, str]:
        key = self.account.secrets["secret_key"]
        return {"Authorization": f"Bearer {key}", "Stripe-Version": API_VERSION}


def _is_intent(object_id: str) -> bool:
    return object_id.startswith("pi_")


def _intent_id(charge: Charge) -> str:
    return charge.provider_id if _is_intent(charge.provider_id) else charge.receipt


def _path(object_id: str) -> str:
    kind = "payment_intents" if _is_intent(object_id) else "checkout/sessions"
    return f"/v1/{kind}/{quote(object_id, safe='')}"
