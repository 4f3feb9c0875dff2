"""What a session, an intent or a refund says. Only an intent's status proves a payment."""

from typing import Any

from providers.connectors.stripe import amounts, codes
from providers.connectors.stripe.forms import REFERENCE_KEY, SESSION_LIFETIME
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Authorized,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    Outcome,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
    canceled,
)
from providers.transport.documents import dig, link, text

WITH_MONEY = ("succeeded", "requires_capture")
OTHER_MODE = "The key's mode, live or test, is not this account's"


def reference_of(document: Any) -> str:
    return text(document, "metadata", REFERENCE_KEY)


def last_decline(intent: Any) -> Failed | None:
    error = dig(intent, "last_payment_error")
    return codes.decline(error) if isinstance(error, dict) else None


def read_session(session: Any, *, is_live: bool) -> Outcome:
    status, intent = text(session, "status"), dig(session, "payment_intent")
    progress = text(intent, "status")
    if progress in (*WITH_MONEY, "processing") or (status, progress) == ("complete", "canceled"):
        return read_intent(intent, is_live=is_live)
    if text(session, "payment_status") == "paid":
        return Unverified("The session is paid, but shows no intent that is")
    if dig(session, "livemode") is not is_live:
        return NoNews(OTHER_MODE, is_answer=True)
    if status == "expired":
        return Failed(FailureKind.DECLINED, Failure.EXPIRED)
    if status == "open":  # even after a decline: the payer can try another card
        url = link(session, "url")
        action = Action(ActionType.REDIRECT, url=url, valid_for=SESSION_LIFETIME) if url else None
        return Accepted(action, text(session, "id"), last_decline=last_decline(intent))
    if (status, progress) == ("complete", "requires_payment_method"):  # its page takes no other
        return codes.decline(dig(intent, "last_payment_error"))
    is_settling = status == "complete"
    return Unknown("The session has no result yet", status, is_held=True, is_settling=is_settling)


def read_intent(intent: Any, *, is_live: bool) -> Outcome:
    status = text(intent, "status")
    if status in WITH_MONEY:
        return _read_money(intent, is_live=is_live)
    if dig(intent, "livemode") is not is_live:
        return NoNews(OTHER_MODE, is_answer=True)
    match status:
        case "canceled" if text(intent, "cancellation_reason") in ("automatic", "expired"):
            return Failed(FailureKind.DECLINED, Failure.EXPIRED)
        case "canceled":
            return canceled()
        case "requires_confirmation":
            # Never final: Stripe may yet finish a confirmation that it answered with a 500.
            return NotFound()
        case "requires_payment_method":
            return Stuck(codes.decline(dig(intent, "last_payment_error")))
        case "requires_action" if url := link(intent, "next_action", "redirect_to_url", "url"):
            return Accepted(Action(ActionType.REDIRECT, url=url))
        case "requires_action":
            detail = "Stripe wants a step from the payer that is not a redirect"
            return Stuck(Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, detail=detail))
        case "processing":
            return Accepted(is_settling=True)
    return Unknown("The intent has no result yet", status, is_held=True)


def _read_money(intent: Any, *, is_live: bool) -> Outcome:
    is_taken, currency = text(intent, "status") == "succeeded", text(intent, "currency")
    # Not `amount`, which stays as it was when only a part is captured in the Dashboard.
    units = dig(intent, "amount_received" if is_taken else "amount_capturable")
    amount, mode = amounts.to_major(units, currency), dig(intent, "livemode")
    if amount is None or not isinstance(mode, bool):
        return Unverified("Money is reported without a readable amount, currency or mode")
    if mode != is_live:
        return Mismatch(f"Stripe reports a {'live' if mode else 'test'}-mode payment")
    return (Succeeded if is_taken else Authorized)(amount, currency, receipt=text(intent, "id"))


def read_refund(refund: Any) -> Outcome:
    status, currency = text(refund, "status"), text(refund, "currency")
    if status == "succeeded":
        amount = amounts.to_major(dig(refund, "amount"), currency)
        if amount is None:
            return Unverified("Refunded, without a readable amount or currency")
        return Succeeded(amount, currency, text(refund, "id"))
    if status in ("pending", "requires_action"):
        return Accepted(provider_id=text(refund, "id"))
    if status in ("failed", "canceled"):
        reason = text(refund, "failure_reason") or status
        return Failed(FailureKind.DECLINED, Failure.DECLINED, reason)
    return Unknown("The refund has no result yet", status, is_held=True)
