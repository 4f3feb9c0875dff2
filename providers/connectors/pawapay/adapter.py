"""PawaPay Merchant API v2. Our reference is the `depositId` or `refundId`: its idempotency key."""

from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from providers.adapter import Adapter, RefundSupport, UnreadableCallback
from providers.connectors.pawapay import active_conf, codes, signatures
from providers.inputs import CallbackRequest, Charge, Flow, RefundRequest
from providers.money import Money, read_decimal
from providers.outcomes import (
    APPROVE_ON_PHONE,
    ENTER_OTP,
    Accepted,
    Action,
    ActionType,
    Configuration,
    Failed,
    Failure,
    FailureCodes,
    FailureKind,
    NoNews,
    NotFound,
    Notice,
    OtpNeeded,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    throttled,
    unreachable,
)
from providers.transport.documents import dig, link, read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent

LIVE_HOST = "https://api.pawapay.io"
SANDBOX_HOST = "https://api.sandbox.pawapay.io"
# PawaPay's guide believes NOT_FOUND at once, but it is reported to lag a live deposit by seconds.
NOT_FOUND_FINAL_AFTER = timedelta(seconds=60)
# Nobody is waiting to pay elsewhere, so a refund gets as long as the guide's own recheck.
REFUND_NOT_FOUND_FINAL_AFTER = timedelta(minutes=15)


class Kind(NamedTuple):
    """Deposits and refunds follow one protocol."""

    path: str
    id_name: str
    failures: FailureCodes
    absence_is_final_after: timedelta = NOT_FOUND_FINAL_AFTER


DEPOSITS = Kind("/v2/deposits", "depositId", codes.FAILURES)
REFUNDS = Kind("/v2/refunds", "refundId", codes.REFUND_FAILURES, REFUND_NOT_FOUND_FINAL_AFTER)


class PawaPay(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("api_token",)
    sandbox_phones = codes.SANDBOX_PHONES
    callback_headers = signatures.HEADERS
    transcript_keys = frozenset(
        {"depositId", "failureCode", "failureMessage", "nextStep", "provider", "refundId"}
    )
    failure_is_permanent = True
    one_refund_at_a_time = True
    absence_is_final_after = NOT_FOUND_FINAL_AFTER

    def start(self, charge: Charge) -> Outcome:
        if _flow(charge) is Flow.OTP and not charge.otp:
            return OtpNeeded(ENTER_OTP)
        return _with_prompt(self._initiate(DEPOSITS, _deposit(charge)), charge)

    def look_up(self, charge: Charge) -> Outcome:
        return _with_prompt(self._read_status(DEPOSITS, charge.reference), charge)

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL

    def refund(self, refund: RefundRequest) -> Outcome:
        ids = {"refundId": refund.reference, "depositId": refund.charge.reference}
        return self._initiate(REFUNDS, ids | _money(refund.money))

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        return self._read_status(REFUNDS, refund.reference)

    def read_callback(self, request: CallbackRequest) -> Notice:
        body = read_json(request.body)
        # Refunds first: one that also names its deposit must not be read as news of that.
        for kind in (REFUNDS, DEPOSITS):
            if reference := text(body, kind.id_name).lower():
                outcome = _read_payment(kind, body)
                return Notice(reference, outcome, authenticated=False, is_refund=kind is REFUNDS)
        raise UnreadableCallback("The callback is not JSON with a depositId or a refundId.")

    def verify_callback(self, request: CallbackRequest, charge: Charge) -> bool:
        if "signature" not in request.headers:
            return False
        try:
            reply = self.http.get(self._url("/v2/public-key/http"), self._headers())
        except CallFailed:
            return False
        keys = reply.json if isinstance(reply.json, list) else []
        return signatures.is_valid(request, {text(key, "id"): text(key, "key") for key in keys})

    def read_configuration(self) -> Configuration | NoNews:
        url = self._url("/v2/active-conf?operationType=DEPOSIT")
        try:
            reply = self.http.get(url, self._headers())
        except CallFailed as error:
            return NoNews(str(error))
        if reply.status != 200:
            return NoNews(f"HTTP {reply.status} {_failure_code(reply.json)}".strip())
        try:
            return active_conf.read(reply.json)
        except ValueError as error:
            return NoNews(f"The reply was not understood: {error}")

    def _initiate(self, kind: Kind, body: dict[str, Any]) -> Outcome:
        try:
            reply = self.http.post(self._url(kind.path), body, self._headers())
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        status, code = text(reply.json, "status"), _failure_code(reply.json)
        if reply.status == 200 and status in ("ACCEPTED", "DUPLICATE_IGNORED"):
            return Accepted()
        if reply.status == 429:
            return throttled()
        if reply.status in (401, 403) and not code:  # from the gateway in front of the API
            return Failed(FailureKind.REFUSED, Failure.PROVIDER_AUTHENTICATION, str(reply.status))
        is_rejected = (reply.status, status) == (200, "REJECTED")
        if is_rejected or (code and reply.status in (400, 401, 403)):
            return _failure(kind, reply.json)
        return Unknown(f"HTTP {reply.status}", code)

    def _read_status(self, kind: Kind, reference: str) -> Outcome:
        try:
            reply = self.http.get(self._url(f"{kind.path}/{reference}"), self._headers())
        except CallFailed as error:
            return NoNews(str(error))
        status, payment = text(reply.json, "status"), dig(reply.json, "data")
        if (reply.status, status) == (200, "NOT_FOUND"):
            return NotFound(kind.absence_is_final_after)
        if (reply.status, status) != (200, "FOUND"):
            return NoNews(f"HTTP {reply.status}")
        if text(payment, kind.id_name).lower() != reference:
            return NoNews(f"The reply is about another {kind.id_name}")
        outcome = _read_payment(kind, payment)
        if isinstance(outcome, Unknown) and text(payment, "status") == "FAILED":
            # PawaPay's own fault, and now confirmed as it asks, so another provider may be tried.
            return Failed(
                FailureKind.REFUSED, Failure.UNSPECIFIED, outcome.provider_code, outcome.detail
            )
        return outcome

    def _url(self, path: str) -> str:
        return (LIVE_HOST if self.account.is_live else SANDBOX_HOST) + path

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.account.secrets['api_token']}"}


def _flow(charge: Charge) -> Flow:
    return charge.flow or codes.FLOWS.get(charge.method_code, Flow.PROMPT)


def _with_prompt(outcome: Outcome, charge: Charge) -> Outcome:
    if isinstance(outcome, Accepted) and outcome.action is None and _flow(charge) is Flow.PROMPT:
        return replace(outcome, action=APPROVE_ON_PHONE)
    return outcome


def _money(money: Money) -> dict[str, str]:
    # "100.50" is refused, "100.5" is not.
    return {"amount": f"{money.major.normalize():f}", "currency": money.currency}


def _deposit(charge: Charge) -> dict[str, Any]:
    details = {"phoneNumber": charge.payer.phone.removeprefix("+"), "provider": charge.method_code}
    deposit = {
        "depositId": charge.reference,
        **_money(charge.money),
        "payer": {"type": "MMO", "accountDetails": details},
    }
    if _flow(charge) is Flow.OTP:
        deposit["preAuthorisationCode"] = charge.otp
    if _flow(charge) is Flow.REDIRECT:
        deposit["successfulUrl"] = deposit["failedUrl"] = charge.return_url
    return deposit


def _read_payment(kind: Kind, payment: Any) -> Outcome:
    status = text(payment, "status")
    if status == "COMPLETED":
        amount, currency = read_decimal(text(payment, "amount")), text(payment, "currency")
        if amount is None or not currency:
            return Unverified("COMPLETED, without an amount or currency")
        operators_id = text(payment, "providerTransactionId")
        return Succeeded(amount, currency, operators_id, payer_receipt=operators_id)
    if status == "FAILED":
        return _failure(kind, payment)
    if status in ("ACCEPTED", "ENQUEUED", "PROCESSING", "SUBMITTED"):
        url = link(payment, "authorizationUrl")
        return Accepted(Action(ActionType.REDIRECT, url=url) if url else None)
    is_settling = status == "IN_RECONCILIATION"
    return Unknown("PawaPay has no result yet", status, is_held=True, is_settling=is_settling)


def _failure_code(document: Any) -> str:
    # Some of PawaPay's v2 examples keep the v1 spelling.
    return text(document, "failureReason", "failureCode") or text(
        document, "rejectionReason", "rejectionCode"
    )


def _failure(kind: Kind, document: Any) -> Failed | Unknown:
    code, message = _failure_code(document), text(document, "failureReason", "failureMessage")
    if code == "UNKNOWN_ERROR":  # wherever it comes, PawaPay asks for a status read
        return Unknown(message or "PawaPay met an error of its own", code)
    return kind.failures.classify_final(code, message)
