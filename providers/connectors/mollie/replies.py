"""What Mollie's payments, refunds and errors amount to."""

from datetime import datetime
from typing import Any

from providers.connectors.mollie import codes
from providers.money import read_decimal
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Authorized,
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
from providers.transport.documents import dig, link, text
from providers.transport.http import Reply


def read_payment(payment: Any, mode: str) -> Outcome:
    status = text(payment, "status")
    if status == "paid":
        # Part of a hold can be captured from Mollie's dashboard, which leaves `amount` as it was.
        was_held = text(payment, "captureMode") == "manual" and dig(payment, "amountCaptured")
        return _money(Succeeded, payment, "amountCaptured" if was_held else "amount", mode)
    if status == "authorized":
        return _money(Authorized, payment, "amount", mode)
    if status in codes.ENDINGS:
        reason = text(payment, "details", "failureReason") if status == "failed" else ""
        failure = codes.REASONS.get(reason, codes.ENDINGS[status])
        return Failed(FailureKind.DECLINED, failure, reason or status)
    if status in ("open", "pending"):
        return _open(payment)
    return Unknown("Mollie reports a status that we do not know", status, is_held=True)


def read_refund(refund: Any, mode: str) -> Outcome:
    status = text(refund, "status")
    if status == "refunded":
        return _money(Succeeded, refund, "amount", mode)
    if status in ("failed", "canceled"):
        return Failed(FailureKind.DECLINED, codes.ENDINGS[status], status)
    if status in ("queued", "pending", "processing"):
        return Accepted(provider_id=text(refund, "id"))
    return Unknown("Mollie reports a status that we do not know", status, is_held=True)


def read_refusal(reply: Reply) -> Failed | None:
    """Only Mollie's own error counts, not one from something in between, unless it is a 429."""
    if reply.status == 429:
        return throttled(detail=text(reply.json, "detail"))
    if reply.status not in codes.REFUSALS or dig(reply.json, "status") != reply.status:
        return None
    is_amount = text(reply.json, "field").startswith("amount")
    failure = Failure.AMOUNT_NOT_SUPPORTED if is_amount else codes.REFUSALS[reply.status]
    return Failed(FailureKind.REFUSED, failure, str(reply.status), text(reply.json, "detail"))


def _open(payment: Any) -> Accepted:
    url, expires_at = link(payment, "_links", "checkout", "href"), text(payment, "expiresAt")
    return Accepted(
        Action(ActionType.REDIRECT, url=url) if url else None,
        text(payment, "id"),
        # A payer can walk away from a pending payment too, for as long as it can expire.
        is_settling=text(payment, "status") == "pending" and not expires_at,
        payable_until=None if dig(payment, "isCancelable") is True else _moment(expires_at),
    )


def _moment(written: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(written)
    except ValueError:
        return None
    return moment if moment.tzinfo and moment.year < 9000 else None  # leaves room for arithmetic


def _money(kind: type[Succeeded | Authorized], entity: Any, name: str, mode: str) -> Outcome:
    amount, currency = read_decimal(text(entity, name, "value")), text(entity, name, "currency")
    if amount is None or not currency or not text(entity, "mode"):
        return Unverified("Mollie reports money without an amount, currency or mode")
    if text(entity, "mode") != mode:
        return Mismatch(f"Mollie reports money outside {mode} mode")
    return kind(amount, currency, text(entity, "id"))
