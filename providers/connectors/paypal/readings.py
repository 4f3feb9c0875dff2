"""What an order, a capture, a refund or an event says. Only a capture's status proves a payment."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from providers.money import read_decimal
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Approved,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
    Succeeded,
    Unknown,
    Unverified,
    canceled,
)
from providers.transport.documents import dig, link, text

LINK_LIFETIME = timedelta(hours=3)
CAPTURE_EVENTS = {
    f"PAYMENT.CAPTURE.{each}" for each in ("COMPLETED", "PENDING", "DECLINED", "DENIED")
}
REFUND_EVENTS = {"PAYMENT.CAPTURE.REFUNDED", "PAYMENT.REFUND.PENDING", "PAYMENT.REFUND.FAILED"}


def payments_of(order: Any, kind: str) -> list[Any]:
    """Its "captures" or its "refunds"."""
    units = _items(order, "purchase_units")
    return [each for unit in units for each in _items(unit, "payments", kind)]


def read_order(order: Any, reference: str) -> Outcome:
    status, captures = text(order, "status"), payments_of(order, "captures")
    if captures:
        # A completed order can hold a declined capture, and money or doubt outweighs a failure.
        outcomes = [read_capture(each, reference) for each in captures]
        return min(outcomes, key=lambda each: (type(each) is Failed, type(each) is Unknown))
    if status == "APPROVED":
        return Approved()
    if status == "VOIDED":
        return canceled()
    if status in ("CREATED", "PAYER_ACTION_REQUIRED", "SAVED"):
        return Accepted(_redirect(order), text(order, "id"))
    is_settling = status == "COMPLETED"
    return Unknown("The order shows no capture", status, is_held=True, is_settling=is_settling)


def read_capture(capture: Any, reference: str) -> Outcome:
    status, reason = text(capture, "status"), text(capture, "status_details", "reason")
    if status in ("DECLINED", "FAILED"):
        failure = Failure.DECLINED if status == "DECLINED" else Failure.UNSPECIFIED
        return Failed(FailureKind.DECLINED, failure, reason or status)
    if status not in ("COMPLETED", "PARTIALLY_REFUNDED", "REFUNDED"):
        detail = "The capture has no result yet"
        return Unknown(detail, reason or status, is_held=True, is_settling=True)
    if text(capture, "custom_id") not in ("", reference):
        return Mismatch("The capture carries another reference")
    paid = _read_money(capture)
    if isinstance(paid, Unverified):
        return paid
    fee = dig(capture, "seller_receivable_breakdown", "paypal_fee")
    is_comparable = text(fee, "currency_code") == paid.currency
    return replace(
        paid,
        receipt=text(capture, "id"),
        fee=read_decimal(text(fee, "value")) if is_comparable else None,
    )


def read_refund(refund: Any) -> Outcome:
    status, refund_id = text(refund, "status"), text(refund, "id")
    if status == "COMPLETED":
        paid = _read_money(refund)
        return paid if isinstance(paid, Unverified) else replace(paid, provider_id=refund_id)
    if status == "PENDING":
        return Accepted(provider_id=refund_id)
    if status in ("FAILED", "CANCELLED"):
        return Failed(FailureKind.DECLINED, Failure.DECLINED, status)
    return Unknown("The refund has no result yet", status, is_held=bool(refund_id))


def read_event(event: Any) -> Notice:
    """Only which order or refund to read.

    PayPal signs a CRC32 of the body, and any other body can be padded to the same checksum.
    """
    kind, resource = text(event, "event_type"), dig(event, "resource")
    reference, own_id = text(resource, "custom_id"), text(resource, "id")
    cue = NoNews("PayPal's events only prompt a status read")
    if kind in REFUND_EVENTS:
        return Notice(reference, cue, False, own_id, is_refund=True)
    if kind in ("CHECKOUT.ORDER.APPROVED", "CHECKOUT.ORDER.COMPLETED"):
        return Notice("", cue, False, own_id)
    if kind not in CAPTURE_EVENTS:
        return Notice("", NoNews("The event is of a kind that we do not follow"), False)
    order_id = text(resource, "supplementary_data", "related_ids", "order_id")
    # Never both: a payer sees our reference, and could put it on an order of their own making.
    return Notice("" if order_id else reference, cue, False, order_id)


def _read_money(document: Any) -> Succeeded | Unverified:
    amount = read_decimal(text(document, "amount", "value"))
    currency = text(document, "amount", "currency_code")
    if amount is None or not currency:
        return Unverified("Completed, without an amount or currency")
    return Succeeded(amount, currency)


def _redirect(order: Any) -> Action | None:
    for each in _items(order, "links"):
        if text(each, "rel") in ("payer-action", "approve") and (url := link(each, "href")):
            return Action(ActionType.REDIRECT, url=url, valid_for=LINK_LIFETIME)
    return None


def _items(document: Any, *path: str) -> list[Any]:
    found = dig(document, *path)
    return found if isinstance(found, list) else []
