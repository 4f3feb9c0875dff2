"""Stripe's signed events."""

import hmac
import re

from providers.adapter import ForgedCallback, UnreadableCallback
from providers.connectors.stripe.readings import last_decline, read_intent, reference_of
from providers.inputs import CallbackRequest
from providers.outcomes import Accepted, NoNews, Notice
from providers.transport.documents import dig, read_json, text

HEADER = "stripe-signature"
TOLERANCE_SECONDS = 300
IGNORED = Notice("", NoNews("The event is not about a payment of ours"), authenticated=True)


def check_signature(request: CallbackRequest, secret: str) -> None:
    parts = [part.strip().partition("=") for part in request.headers.get(HEADER, "").split(",")]
    sent_at = next((value for name, _, value in parts if name == "t"), "")
    if not re.fullmatch(r"[0-9]{1,12}", sent_at):
        raise ForgedCallback("Stripe-Signature is missing or malformed.")
    signed = f"{sent_at}.".encode() + request.body
    expected = hmac.new(secret.encode(), signed, "sha256").hexdigest()
    # There are several while a secret is being rolled.
    given = [value for name, _, value in parts if name == "v1" and value.isascii()]
    if not any(hmac.compare_digest(expected, each) for each in given):
        raise ForgedCallback("The signature does not match.")
    if abs(request.received_at.timestamp() - int(sent_at)) > TOLERANCE_SECONDS:
        raise ForgedCallback("The signature's time is too far from ours.")


def read_event(body: bytes, *, is_live: bool) -> Notice:
    """Events come in any order, so all but a success only prompt a status read."""
    event = read_json(body)
    kind, subject = text(event, "type"), dig(event, "data", "object")
    if not kind:
        raise UnreadableCallback("The callback is not a JSON event with a type.")
    reference, name = reference_of(subject), text(subject, "object")
    # `account` names a connected account, whose payments are not the merchant's.
    if not reference or text(event, "account") or kind == "payment_intent.created":
        return IGNORED
    if name == "payment_intent":
        # No provider id: for a hosted payment, ours is the session's.
        if kind == "payment_intent.succeeded":
            return Notice(reference, read_intent(subject, is_live=is_live), authenticated=True)
        decline = last_decline(subject) if dig(subject, "livemode") is is_live else None
        return Notice(reference, Accepted(last_decline=decline), authenticated=True)
    if name in ("checkout.session", "refund"):
        return Notice(reference, Accepted(), True, text(subject, "id"), is_refund=name == "refund")
    return IGNORED
