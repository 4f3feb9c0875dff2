"""Sessions, intents and signed events, as they appear on the wire."""

import hmac
import json
import secrets
import time
from dataclasses import dataclass, field
from typing import Any

from providers.connectors.stripe.simulator.validation import API_VERSION
from providers.simulator.provider import Charge
from providers.simulator.records import State

WEBHOOK_SECRET = "simulator-stripe-signing-secret"


def new_id(prefix: str) -> str:
    return f"{prefix}_{secrets.token_hex(12)}"


@dataclass(kw_only=True)
class Session:
    form: dict[str, str]
    metadata: dict[str, str]
    expires_at: int
    id: str = field(default_factory=lambda: new_id("cs_test"))
    status: str = "open"


@dataclass(kw_only=True, eq=False)
class Payment(Charge):
    """An intent, and the session that it belongs to if there is one."""

    units: int
    metadata: dict[str, str]
    is_manual: bool
    session: Session | None = None
    intent_id: str = ""  # a session has none until the payer submits a card
    status: str = "requires_confirmation"
    card: str = ""
    wants_3ds: bool = False
    return_to: str = ""
    held_at: float = 0
    cancellation_reason: str | None = None
    capture_error: str = ""  # the code with which Stripe will refuse to capture it
    refunds: list[dict[str, Any]] = field(default_factory=list)


def card_error(code: str) -> dict[str, str]:
    if code == "payment_intent_authentication_failure":
        return {"type": "invalid_request_error", "code": code, "message": "3-D Secure failed."}
    message = "The card was declined."
    return {"type": "card_error", "code": "card_declined", "decline_code": code, "message": message}


def intent(payment: Payment, link: str) -> dict[str, Any]:
    redirect = {"url": link, "return_url": payment.return_to}
    action = {"type": "redirect_to_url", "redirect_to_url": redirect}
    if not payment.return_to:
        action = {"type": "use_stripe_sdk", "use_stripe_sdk": {}}
    return {
        "id": payment.intent_id,
        "object": "payment_intent",
        "amount": payment.units,
        "amount_capturable": payment.units if payment.state is State.AUTHORIZED else 0,
        "amount_received": payment.units if payment.state is State.PAID else 0,
        "cancellation_reason": payment.cancellation_reason,
        "capture_method": "manual" if payment.is_manual else "automatic_async",
        "client_secret": f"{payment.intent_id}_simulated",
        "created": int(payment.created.timestamp()),
        "currency": payment.currency.lower(),
        "last_payment_error": card_error(payment.failure_code) if payment.failure_code else None,
        "livemode": False,
        "metadata": payment.metadata,
        "next_action": action if payment.status == "requires_action" else None,
        "status": payment.status,
    }


def session(payment: Payment, link: str, *, expand: bool = False) -> dict[str, Any]:
    assert payment.session
    expanded = intent(payment, link) if expand else payment.intent_id
    return {
        "id": payment.session.id,
        "object": "checkout.session",
        "amount_total": payment.units,
        "client_reference_id": payment.session.form.get("client_reference_id"),
        "currency": payment.currency.lower(),
        "expires_at": payment.session.expires_at,
        "livemode": False,
        "metadata": payment.session.metadata,
        "mode": "payment",
        "payment_intent": expanded if payment.intent_id else None,
        "payment_status": "paid" if payment.state is State.PAID else "unpaid",
        "status": payment.session.status,
        "url": link if payment.session.status == "open" else None,
    }


def signed_event(kind: str, subject: dict[str, Any]) -> tuple[dict[str, str], bytes]:
    now = int(time.time())
    event = {
        "id": new_id("evt"),
        "object": "event",
        "api_version": API_VERSION,
        "created": now,
        "data": {"object": subject},
        "livemode": False,
        "type": kind,
    }
    body = json.dumps(event, indent=2).encode()
    signature = hmac.new(WEBHOOK_SECRET.encode(), b"%d.%b" % (now, body), "sha256").hexdigest()
    headers = {"Content-Type": "application/json", "Stripe-Signature": f"t={now},v1={signature}"}
    return headers, body
