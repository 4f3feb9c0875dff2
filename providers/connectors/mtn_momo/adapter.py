"""MTN MoMo request to pay. Our reference is the `X-Reference-Id`, which is its idempotency key."""

import re
import unicodedata
from dataclasses import replace
from datetime import timedelta
from typing import Any

from providers.adapter import Adapter, ForgedCallback, RateLimit, RefundSupport, UnreadableCallback
from providers.connectors.mtn_momo import codes
from providers.connectors.mtn_momo.client import (
    COLLECTION,
    DISBURSEMENT,
    LIVE_HOST,
    SANDBOX_HOST,
    Client,
)
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import Money, read_decimal
from providers.outcomes import (
    APPROVE_ON_PHONE,
    Accepted,
    Failed,
    FailureKind,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    throttled,
)
from providers.transport.documents import read_json, text
from providers.transport.http import CallFailed, HttpClient, NoAnswer, NotSent
from providers.transport.logins import not_sent

SANDBOX_CURRENCY = "EUR"  # the only one that it takes
# MTN says that "not found" means an unsuccessful request, but a queued one may not show at once.
# This leaves room in the fallback window even when all three sends time out.
NOT_FOUND_FINAL_AFTER = timedelta(minutes=2)
DISBURSEMENT_SECRETS = (
    "disbursement_subscription_key",
    "disbursement_api_user",
    "disbursement_api_key",
)
FAILURES = {COLLECTION: codes.FAILURES, DISBURSEMENT: codes.REFUND_FAILURES}
MAX_NOTE_LENGTH = 160


class MtnMomo(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("subscription_key", "api_user", "api_key")
    optional_secret_fields = (*DISBURSEMENT_SECRETS, "host")
    foreign_sandbox_phones = codes.SANDBOX_PHONES
    transcript_keys = frozenset({"externalId", "financialTransactionId", "referenceIdToRefund"})
    absence_is_final_after = NOT_FOUND_FINAL_AFTER

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        return [RateLimit("status", 10, 1)] if method == "GET" else []

    def start(self, charge: Charge) -> Outcome:
        payer = {"partyIdType": "MSISDN", "partyId": charge.payer.phone.removeprefix("+")}
        body = self._order(charge.reference, charge.money, charge.description) | {"payer": payer}
        headers = {"X-Reference-Id": charge.reference, "X-Callback-Url": charge.callback_url}
        return _with_prompt(_send(self._client(COLLECTION, charge), "requesttopay", body, headers))

    def look_up(self, charge: Charge) -> Outcome:
        client = self._client(COLLECTION, charge)
        outcome = self._read(client, "requesttopay", charge.reference, charge.money)
        return NotFound(NOT_FOUND_FINAL_AFTER) if outcome == NotFound() else _with_prompt(outcome)

    def read_callback(self, request: CallbackRequest) -> Notice:
        if not request.has_attempt_token:
            raise ForgedCallback("MTN calls only the address that was sent with the payment.")
        result = read_json(request.body)
        if not text(result, "status"):
            raise UnreadableCallback("The callback is not JSON with a status.")
        outcome = _read_result(COLLECTION, result)
        return Notice(text(result, "externalId"), outcome, authenticated=False)

    def refund_support(self, charge: Charge) -> RefundSupport:
        has_keys = all(name in self.account.secrets for name in DISBURSEMENT_SECRETS)
        # The call takes an amount, but nothing says that a smaller one is honoured.
        return RefundSupport.FULL if has_keys else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        body = self._order(refund.reference, refund.money, "Refund")
        body["referenceIdToRefund"] = refund.charge.reference
        client = self._client(DISBURSEMENT, refund.charge)
        return _send(client, "refund", body, {"X-Reference-Id": refund.reference})

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        client = self._client(DISBURSEMENT, refund.charge)
        return self._read(client, "refund", refund.reference, refund.money)

    def fetch_token(self, name: str, http: HttpClient) -> tuple[str, int]:
        product, _, market = name.partition(" ")
        return Client(self.account, http, product, market).fetch_token(http)

    def _client(self, product: str, charge: Charge) -> Client:
        return Client(self.account, self.http, product, charge.method_code)

    def _order(self, reference: str, money: Money, description: str) -> dict[str, Any]:
        return {
            "amount": f"{money.major.normalize():f}",
            "currency": money.currency if self.account.is_live else SANDBOX_CURRENCY,
            "externalId": reference,
            "payerMessage": _note(description),
            "payeeNote": _note(description),
        }

    def _read(self, client: Client, resource: str, reference: str, money: Money) -> Outcome:
        try:
            reply = client.call("GET", f"{resource}/{reference}")
        except CallFailed as error:
            return NoNews(str(error))
        # The gateway's own 404, for a path that it does not serve, has no code.
        if (reply.status, text(reply.json, "code")) == (404, "RESOURCE_NOT_FOUND"):
            return NotFound()
        if reply.status != 200 or not text(reply.json, "status"):
            return NoNews(f"HTTP {reply.status}")
        if text(reply.json, "externalId") not in ("", reference):
            return NoNews("The reply is about another request")
        outcome = _read_result(client.product, reply.json)
        if self.account.is_live or not isinstance(outcome, Succeeded):
            return outcome
        # Our figure went to the sandbox labelled as euros. Only the label is put back.
        is_relabelled = outcome.currency == SANDBOX_CURRENCY
        return replace(outcome, currency=money.currency) if is_relabelled else outcome


def _send(client: Client, resource: str, body: dict[str, Any], headers: dict[str, str]) -> Outcome:
    try:
        reply = client.call("POST", resource, body, headers)
    except NotSent as error:
        return not_sent(error)
    except NoAnswer as error:
        return Unknown(str(error))
    code, message = text(reply.json, "code"), text(reply.json, "message")
    if reply.status == 202:
        return Accepted()
    if reply.status == 429:
        return throttled(detail=message)
    if code == "RESOURCE_ALREADY_EXIST":
        return Unknown("MTN already has this request", code, is_held=True)
    failures = FAILURES[client.product]
    if reply.status == 500 and (code in codes.REQUEST_REFUSALS or code in codes.WALLET_REASONS):
        return failures.classify(code, message)
    if reply.status not in codes.HTTP_REFUSALS:
        return Unknown(f"HTTP {reply.status}", code)
    if code in failures.declines:
        return failures.classify(code, message)
    failure = codes.HTTP_REFUSALS[reply.status]
    return Failed(FailureKind.REFUSED, failure, code or str(reply.status), message)


def _read_result(product: str, result: Any) -> Outcome:
    status = text(result, "status")
    if status == "SUCCESSFUL":
        amount, currency = read_decimal(text(result, "amount")), text(result, "currency")
        if amount is None or not currency:
            return Unverified("SUCCESSFUL, without an amount or currency")
        number = text(result, "financialTransactionId")
        return Succeeded(amount, currency, number, payer_receipt=number)
    if status in codes.OPEN_STATUSES:
        return Accepted()
    code = (text(result, "reason") or text(result, "reason", "code")).rstrip(".")
    message = text(result, "reason", "message")
    if status == "FAILED":
        return FAILURES[product].classify_final(code, message)
    # Not for a refund, which could then be made again on the word of an undocumented status.
    if status in codes.ENDED_STATUSES and product == COLLECTION:
        failure = codes.DECLINES.get(code, codes.ENDED_STATUSES[status])
        return Failed(FailureKind.DECLINED, failure, code or status, message)
    return Unknown("MTN reports a status that we do not know", status, is_held=True)


def _with_prompt(outcome: Outcome) -> Outcome:
    return Accepted(APPROVE_ON_PHONE) if isinstance(outcome, Accepted) else outcome


def _note(description: str) -> str:
    """Plain words only: an apostrophe is enough to get the request refused."""
    unaccented = unicodedata.normalize("NFKD", description).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[A-Za-z0-9]+", unaccented))[:MAX_NOTE_LENGTH] or "Payment"
