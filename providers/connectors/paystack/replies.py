"""What Paystack's transactions and refunds mean."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from providers.connectors.paystack import codes
from providers.money import Money, read_decimal
from providers.outcomes import (
    APPROVE_ON_PHONE,
    ENTER_OTP,
    Accepted,
    Action,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    throttled,
)
from providers.transport.documents import link, text
from providers.transport.http import Reply

PROMPT_LIFETIME = timedelta(seconds=180)
PROMPTS = {
    "pay_offline": replace(APPROVE_ON_PHONE, valid_for=PROMPT_LIFETIME),
    "send_otp": ENTER_OTP,
}


def read_transaction(data: Any, *, is_live: bool, asked: Money | None = None) -> Outcome:
    status = text(data, "status")
    if status == "success":
        return _check_domain(data, is_live) or _paid(data, asked)
    if status in codes.FAILED:
        return _declined(status, text(data, "message") or text(data, "gateway_response"))
    if status in codes.REVERSED:
        return Unverified("Paystack reports that it was paid, then refunded or charged back")
    if status in PROMPTS:
        # Its own words say which code to dial.
        message = text(data, "display_text")[:300] or PROMPTS[status].message
        return Accepted(replace(PROMPTS[status], message=message))
    if status == "open_url" and link(data, "url"):
        return Accepted(Action(ActionType.REDIRECT, url=link(data, "url")))
    if status in codes.IN_PROGRESS:
        return Accepted()
    return Unknown("Paystack reports a status that we cannot act on", status, is_held=True)


def read_refund(data: Any, *, is_live: bool) -> Outcome:
    status, refund_id = text(data, "status"), text(data, "id")
    if status == "processed":
        amount, currency = _major(data, "amount"), text(data, "currency")
        if amount is None or not currency:
            return Unverified("Processed, without an amount or currency")
        return _check_domain(data, is_live) or Succeeded(amount, currency, refund_id)
    if status == "failed":
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, status)
    if status in ("pending", "processing"):
        return Accepted(provider_id=refund_id)
    return Unknown(f"Paystack reports the refund as {status[:40]!r}", status, is_held=True)


def refusal(reply: Reply) -> Failed | None:
    """Paystack's own error, as opposed to a page from a proxy in front of it."""
    if reply.status == 429:  # whichever of the two sent it, the call was not run
        return throttled(text(reply.json, "code") or "429", text(reply.json, "message"))
    is_error = isinstance(reply.json, dict) and reply.json.get("status") is False
    if not is_error or reply.status not in codes.HTTP_REFUSALS:
        return None
    code = text(reply.json, "code") or str(reply.status)
    failure = codes.HTTP_REFUSALS[reply.status]
    return Failed(FailureKind.REFUSED, failure, code, text(reply.json, "message"))


def says(reply: Reply, phrase: str) -> bool:
    return phrase in text(reply.json, "message").lower()


def is_missing(reply: Reply) -> bool:
    """Whether verify answered that no transaction has this reference."""
    is_named = text(reply.json, "code") == "transaction_not_found"
    return reply.status in (400, 404) and (is_named or says(reply, "reference not found"))


def _paid(data: Any, asked: Money | None) -> Outcome:
    amount, currency = _major(data, "amount"), text(data, "currency")
    if amount is None or not currency:
        return Unverified("Paid, without an amount or currency")
    requested, fee = _major(data, "requested_amount"), _major(data, "fees")
    if requested is None and asked:  # its mobile money samples have none
        requested = asked.major
    # An account can pass the fee on, and `amount` then includes it.
    if requested is not None and fee is not None and requested < amount <= requested + fee:
        amount = requested
    receipt = text(data, "receipt_number")
    return Succeeded(amount, currency, text(data, "id"), fee=fee, payer_receipt=receipt)


def _declined(status: str, message: str) -> Failed:
    known = (each for phrase, each in codes.DECLINE_PHRASES.items() if phrase in message.lower())
    otherwise = Failure.EXPIRED if status == "timeout" else Failure.DECLINED
    return Failed(FailureKind.DECLINED, next(known, otherwise), status, message)


def _check_domain(data: Any, is_live: bool) -> Mismatch | Unverified | None:
    domain, ours = text(data, "domain"), "live" if is_live else "test"
    if not domain:
        return Unverified("Money is reported, without saying whether it is live or test")
    if domain != ours:
        return Mismatch(f"Paystack reports {domain[:10]} money to a {ours} account")
    return None


def _major(data: Any, name: str) -> Decimal | None:
    hundredths = read_decimal(text(data, name))
    return None if hundredths is None else hundredths.scaleb(-2)
