"""What Daraja's errors and results mean."""

from collections.abc import Iterable
from typing import Any

from providers.connectors.mpesa import codes
from providers.money import read_decimal
from providers.outcomes import (
    Failed,
    Failure,
    FailureKind,
    NoNews,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    throttled,
)
from providers.transport.documents import dig, text
from providers.transport.http import Reply

CURRENCY = "KES"  # never named on the wire


def refuses_token(reply: Reply) -> bool:
    return reply.status == 401 or text(reply.json, "errorCode") in codes.BAD_TOKENS


def read_error(reply: Reply) -> Failed | Unknown:
    """The reply to a push or a reversal that was not accepted."""
    code, message = _error(reply)
    if reply.status == 429 or _match(reply, codes.RATE_LIMITS):
        return throttled(code or "429", message)
    if known := _match(reply, codes.REQUEST_REFUSALS):
        failure = codes.REQUEST_REFUSALS[known]
        is_payers = failure is Failure.PAYMENT_IN_PROGRESS
        kind = FailureKind.DECLINED if is_payers else FailureKind.REFUSED
        return Failed(kind, failure, code, message)
    if reply.status in (401, 403):  # from the gateway or its firewall, in whatever form
        code = code or str(reply.status)
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_AUTHENTICATION, code, message)
    if reply.status in codes.REFUSING_STATUSES and code.startswith("40"):
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, code, message)
    response = text(reply.json, "ResponseCode")
    if reply.status == 200 and response.strip("0"):
        # Defined as a failed submission, but no such code is listed, so it allows no fallback.
        description = text(reply.json, "ResponseDescription")
        return Failed(FailureKind.DECLINED, Failure.UNSPECIFIED, response, description)
    return Unknown(message or f"HTTP {reply.status}", code)


def read_query_error(reply: Reply) -> NoNews:
    """It never says that the push failed: an error is also how "pending" is put."""
    detail = " ".join(filter(None, [f"HTTP {reply.status}", *_error(reply)]))
    return NoNews(detail, is_answer=bool(_match(reply, codes.NO_RESULT_YET)))


def read_unpaid(result: Any) -> Outcome:
    """A push's result other than 0, from a callback or a query."""
    code, description = text(result, "ResultCode"), text(result, "ResultDesc")
    if code in codes.STILL_OPEN:
        return NoNews("The payer has not answered", is_answer=True)
    return codes.PUSH_RESULTS.classify_final(code, description)


def read_push_callback(result: Any) -> Outcome:
    if text(result, "ResultCode") != "0":
        return read_unpaid(result)
    items = _pairs(dig(result, "CallbackMetadata", "Item"), "Name")
    amount = read_decimal(items.get("Amount"))
    if amount is None:
        return Unverified("Paid, without an amount")
    receipt = items.get("MpesaReceiptNumber", "")
    checkout_id = text(result, "CheckoutRequestID")
    return Succeeded(amount, CURRENCY, checkout_id, receipt, payer_receipt=receipt)


def read_reversal(result: Any) -> Outcome:
    code = text(result, "ResultCode")
    if text(result, "ResultType") != "0":
        return NoNews("More is to come")
    if code == codes.ALREADY_REVERSED:
        return Unknown("The payment had already been reversed", code)
    if code != "0":
        return codes.REVERSAL_RESULTS.classify_final(code, text(result, "ResultDesc"))
    amount = read_decimal(reversal_parameters(result).get("Amount"))
    if amount is None:
        return Unverified("Reversed, without an amount")
    receipt = text(result, "TransactionID")
    return Succeeded(amount, CURRENCY, text(result, "ConversationID"), payer_receipt=receipt)


def reversal_parameters(result: Any) -> dict[str, str]:
    return _pairs(dig(result, "ResultParameters", "ResultParameter"), "Key")


def _error(reply: Reply) -> tuple[str, str]:
    """Its code and message, in Daraja's layout or in that of its gateway."""
    code = text(reply.json, "errorCode") or text(reply.json, "fault", "detail", "errorcode")
    return code, text(reply.json, "errorMessage") or text(reply.json, "fault", "faultstring")


def _match(reply: Reply, errors: Iterable[tuple[str, str]]) -> tuple[str, str] | None:
    """The one of these codes and phrases that the reply holds."""
    code, message = _error(reply)
    return next((each for each in errors if each[0] == code and each[1] in message.lower()), None)


def _pairs(items: Any, key: str) -> dict[str, str]:
    # A list of one can come as the bare item.
    listed = items if isinstance(items, list) else [items]
    return {text(item, key): text(item, "Value") for item in listed}
