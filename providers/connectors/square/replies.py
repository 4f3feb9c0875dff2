"""What Square's payments, refunds and errors amount to, in a reply or in a webhook."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from providers.connectors.square import codes
from providers.money import EXPONENTS, Money
from providers.outcomes import (
    Accepted,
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
from providers.transport.documents import dig, text
from providers.transport.http import Reply


def listed(document: Any, name: str) -> list[Any]:
    value = dig(document, name)
    return value if isinstance(value, list) else []


def read_completed(payment: Any, location_id: str) -> Outcome:
    money, payment_id = _money(dig(payment, "total_money")), text(payment, "id")
    if money is None or not payment_id or not text(payment, "location_id"):
        return Unverified("COMPLETED, without an id, amount, currency or location")
    if text(payment, "location_id") != location_id:
        return Mismatch("Square reports a payment at another location")
    order_id, fee = text(payment, "order_id"), _fee(payment, money.currency)
    quoted = text(payment, "receipt_number")
    return Succeeded(money.major, money.currency, order_id, payment_id, fee, payer_receipt=quoted)


def read_decline(payment: Any) -> Failed | None:
    """Why a card was turned down, which leaves the link open for another."""
    if text(payment, "status") != "FAILED":
        return None
    error = next(iter(listed(dig(payment, "card_details"), "errors")), None)
    failure = codes.FAILURES.classify_final(text(error, "code"), text(error, "detail"))
    return replace(failure, kind=FailureKind.DECLINED)


def read_refund(refund: Any) -> Outcome:
    status, money = text(refund, "status"), _money(dig(refund, "amount_money"))
    if status == "COMPLETED":
        if money is None:
            return Unverified("COMPLETED, without an amount or currency")
        return Succeeded(money.major, money.currency, text(refund, "id"))
    if status in ("FAILED", "REJECTED"):
        return Failed(FailureKind.DECLINED, Failure.DECLINED, status)
    if status == "PENDING":
        return Accepted(provider_id=text(refund, "id"))
    return Unknown("Square reports a status that we do not know", status, is_held=True)


def read_error(reply: Reply) -> Failed | Unknown:
    """By our table alone."""
    errors = listed(reply.json, "errors")
    if reply.status == 429:
        return throttled("RATE_LIMITED")
    if not errors or not 400 <= reply.status < 500:
        return Unknown(f"HTTP {reply.status}")
    error = next((each for each in errors if text(each, "code") in codes.DOUBTS), errors[0])
    return codes.FAILURES.classify(text(error, "code"), text(error, "detail"))


def read_refund_error(reply: Reply) -> Failed | Unknown:
    """Square's refusal ends a refund even if its code is not listed."""
    known = read_error(reply)
    if isinstance(known, Failed) or known.provider_code in ("", *codes.DOUBTS):
        return known
    categories = {text(each, "category") for each in listed(reply.json, "errors")}
    if categories <= codes.REFUSING_CATEGORIES:
        return codes.FAILURES.classify_final(known.provider_code, known.detail)
    return known


def _money(money: Any) -> Money | None:
    amount, currency = dig(money, "amount"), text(money, "currency")
    return Money(amount, currency) if type(amount) is int and currency in EXPONENTS else None


def _fee(payment: Any, currency: str) -> Decimal | None:
    parts = [_money(dig(each, "amount_money")) for each in listed(payment, "processing_fee")]
    amounts = [part.amount for part in parts if part and part.currency == currency]
    is_whole = amounts and len(amounts) == len(parts) and sum(amounts) >= 0
    return Money(sum(amounts), currency).major if is_whole else None
