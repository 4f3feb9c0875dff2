"""What Hub2's intents mean."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from providers.connectors.hub2 import codes
from providers.money import read_decimal
from providers.outcomes import (
    APPROVE_ON_PHONE,
    ENTER_OTP,
    Accepted,
    Action,
    ActionType,
    NoNews,
    Outcome,
    Succeeded,
    Unverified,
)
from providers.transport.documents import dig, link, text

NO_ATTEMPT = NoNews("The intent has no attempt", is_answer=True)
# By operator and country. Hub2 gives no other lifetime.
CODE_LIFETIMES = {("orange", "CI"): timedelta(minutes=10)}


def read_intent(intent: Any) -> Outcome:
    """Read from `payments[]`: the intent's own status after a failure is undocumented."""
    payments = dig(intent, "payments")
    payments = payments if isinstance(payments, list) else []
    paid = [payment for payment in payments if text(payment, "status") == "successful"]
    if paid or text(intent, "status") == "successful":
        return _success([*paid, intent])
    if not payments:
        # Never NotFound: one that timed out may still land, and a second can debit again.
        return NO_ATTEMPT
    if all(text(payment, "status") == "failed" for payment in payments):
        failure = dig(payments[-1], "failure") or dig(intent, "lastPaymentFailure")
        return codes.FAILURES.classify_final(text(failure, "code"), text(failure, "message"))
    # Never settling: it reads `processing` while a prompt lies unanswered too.
    return Accepted(_action(dig(intent, "nextAction"), payments[-1]))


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


def _action(action: Any, payment: Any) -> Action | None:
    # Its `message` can be a translation key, so we show our own.
    match text(action, "type"):
        case "otp":
            wallet = text(payment, "provider").lower(), text(payment, "country")
            return replace(ENTER_OTP, valid_for=CODE_LIFETIMES.get(wallet))
        case "redirection" if url := link(action, "data", "url"):
            return Action(ActionType.REDIRECT, url=url)
        case "ussd":
            return APPROVE_ON_PHONE
    return None
