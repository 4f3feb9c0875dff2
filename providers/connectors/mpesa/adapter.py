"""M-Pesa Express on Safaricom's Daraja. It has no idempotency, so nothing in doubt is resent."""

import secrets
import string
from dataclasses import replace
from datetime import timedelta
from typing import Any

from providers.adapter import Adapter, ForgedCallback, RateLimit, RefundSupport, UnreadableCallback
from providers.connectors.mpesa import codes, results
from providers.connectors.mpesa.client import LIVE_HOST, QUERY_PATH, SANDBOX_HOST, Client
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.outcomes import (
    APPROVE_ON_PHONE,
    Accepted,
    Failed,
    Failure,
    FailureKind,
    NoNews,
    Notice,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.transport.documents import dig, read_json, text
from providers.transport.http import CallFailed, HttpClient, NoAnswer, NotSent
from providers.transport.logins import not_sent

PAY_BILL, BUY_GOODS = "CustomerPayBillOnline", "CustomerBuyGoodsOnline"
MAX_SHILLINGS = 250_000
REFERENCE_LENGTH = 12  # all that AccountReference holds
# Added to a refund's address, so that a queue time-out cannot be taken for a result.
TIMEOUT_MARK = "/"
SANDBOX_QUERIES = RateLimit("query", 5, 60, is_even=True, is_read=True)


class Mpesa(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("consumer_key", "consumer_secret", "shortcode", "passkey")
    optional_secret_fields = ("till_number", "initiator", "security_credential")
    currencies = whole_unit_currencies = frozenset({results.CURRENCY})
    transcript_keys = frozenset(
        {
            "AccountReference",
            "Amount",
            "CheckoutRequestID",
            "ConversationID",
            "ResponseCode",
            "ResultCode",
            "ResultDesc",
            "TransactionID",
            "TransactionType",
            "errorCode",
            "errorMessage",
        }
    )
    min_read_gap = timedelta(seconds=5)  # queries count towards the app's spike limit

    @staticmethod
    def new_reference() -> str:
        alphabet = string.ascii_uppercase + string.digits
        while True:
            reference = "".join(secrets.choice(alphabet) for _ in range(REFERENCE_LENGTH))
            # The ban is documented only for addresses, but avoiding its words costs nothing.
            if not _blocked_word(reference):
                return reference

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        return [SANDBOX_QUERIES] if path == QUERY_PATH and not is_live else []

    def start(self, charge: Charge) -> Outcome:
        if charge.money.major % 1 or charge.money.major > MAX_SHILLINGS:
            detail = f"M-Pesa takes whole shillings, up to {MAX_SHILLINGS:,}"
            return Failed(FailureKind.NOT_SENT, Failure.AMOUNT_NOT_SUPPORTED, detail=detail)
        phone = charge.payer.phone.removeprefix("+")
        # The account decides, since one route serves merchants of both kinds.
        till = self.account.secrets.get("till_number")
        body = self._client.password() | {
            "TransactionType": BUY_GOODS if till else PAY_BILL,
            "Amount": str(int(charge.money.major)),
            "PartyA": phone,
            "PartyB": till or self.account.secrets["shortcode"],
            "PhoneNumber": phone,
            "CallBackURL": charge.callback_url,
            "AccountReference": charge.reference,
            "TransactionDesc": "Payment",
        }
        outcome = self._send("/mpesa/stkpush/v1/processrequest", body, "CheckoutRequestID")
        if isinstance(outcome, Accepted):
            return Accepted(APPROVE_ON_PHONE, outcome.provider_id)
        return _explain(outcome, charge.callback_url)

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return NoNews("M-Pesa cannot be asked by our reference", is_answer=True)
        result = self._query(charge.provider_id)
        if isinstance(result, NoNews):
            return result
        if text(result, "ResultCode") != "0":
            return results.read_unpaid(result)
        if not charge.acknowledged:
            return Unverified("Paid, under an id that only a callback ties to this payment")
        # The query names no amount. But this id answered our own push, which fixed the amount.
        return Succeeded(charge.money.major, results.CURRENCY, charge.provider_id, is_echo=True)

    def read_callback(self, request: CallbackRequest) -> Notice:
        if not request.has_attempt_token:
            raise ForgedCallback("M-Pesa calls only the address that was sent with the request.")
        push, reversal = _results(request)
        if text(push, "CheckoutRequestID") and text(push, "ResultCode"):
            outcome = results.read_push_callback(push)
            return Notice("", outcome, False, provider_id=text(push, "CheckoutRequestID"))
        if request.url.endswith(TIMEOUT_MARK):
            return Notice("", NoNews("It timed out in the queue"), False, is_refund=True)
        if text(reversal, "ResultCode"):
            return Notice("", results.read_reversal(reversal), False, is_refund=True)
        raise UnreadableCallback("The callback holds neither an stkCallback nor a Result.")

    def verify_callback(self, request: CallbackRequest, charge: Charge) -> bool:
        push, reversal = _results(request)
        if checkout_id := text(push, "CheckoutRequestID"):
            result, claimed = self._query(checkout_id), text(push, "ResultCode")
            return not isinstance(result, NoNews) and text(result, "ResultCode") == claimed
        # A reversal cannot be queried, so the refund's secret address has to vouch for it.
        reversed_receipt = results.reversal_parameters(reversal).get("OriginalTransactionID")
        return reversal is not None and reversed_receipt in (None, charge.receipt)

    def refund_support(self, charge: Charge) -> RefundSupport:
        has_operator = {"initiator", "security_credential"} <= self.account.secrets.keys()
        return RefundSupport.FULL if has_operator and charge.receipt else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        if self.refund_support(refund.charge) is RefundSupport.NONE:
            detail = "The credential no longer has an initiator and a security_credential"
            return Failed(FailureKind.NOT_SENT, Failure.PROVIDER_AUTHENTICATION, detail=detail)
        body = {
            "Initiator": self.account.secrets["initiator"],
            "SecurityCredential": self.account.secrets["security_credential"],
            "CommandID": "TransactionReversal",
            "TransactionID": refund.charge.receipt,
            "Amount": str(int(refund.money.major)),
            "ReceiverParty": self.account.secrets["shortcode"],
            "RecieverIdentifierType": "11",  # Daraja's spelling
            "ResultURL": refund.callback_url,
            "QueueTimeOutURL": refund.callback_url + TIMEOUT_MARK,
            "Remarks": f"Refund {refund.reference}",
        }
        outcome = self._send("/mpesa/reversal/v1/request", body, "ConversationID")
        return _explain(outcome, refund.callback_url)

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        return NoNews("A reversal's result comes only by callback", is_answer=True)

    def fetch_token(self, name: str, http: HttpClient) -> tuple[str, int]:
        return self._client.fetch_token(http)

    @property
    def _client(self) -> Client:
        return Client(self.account, self.http)

    def _send(self, path: str, body: dict[str, str], id_name: str) -> Outcome:
        try:
            reply = self._client.post(path, body)
        except NotSent as error:
            return not_sent(error)
        except NoAnswer as error:
            return Unknown(str(error))
        is_accepted = (reply.status, text(reply.json, "ResponseCode")) == (200, "0")
        if is_accepted and text(reply.json, id_name):
            return Accepted(provider_id=text(reply.json, id_name))
        return results.read_error(reply)

    def _query(self, checkout_id: str) -> dict[str, Any] | NoNews:
        try:
            reply = self._client.query(checkout_id)
        except CallFailed as error:
            return NoNews(str(error))
        is_ours = (reply.status, text(reply.json, "CheckoutRequestID")) == (200, checkout_id)
        if is_ours and text(reply.json, "ResultCode"):
            return reply.json
        return results.read_query_error(reply)


def _blocked_word(value: str) -> str:
    return next((word for word in codes.BLOCKED_WORDS if word in value.lower()), "")


def _explain(outcome: Outcome, callback_url: str) -> Outcome:
    """Our paths and keys hold no blocked word, but the host may, and Daraja does not say which."""
    word = _blocked_word(callback_url)
    if word and isinstance(outcome, Failed) and outcome.failure is Failure.PROVIDER_REJECTED:
        hint = f'PUBLIC_URL holds "{word}", which Daraja refuses in addresses'
        return replace(outcome, detail=f"{outcome.detail}. {hint}")
    return outcome


def _results(request: CallbackRequest) -> tuple[Any, Any]:
    document = read_json(request.body)
    return dig(document, "Body", "stkCallback"), dig(document, "Result")
