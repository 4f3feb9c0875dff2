"""The requests that open a payment."""

import time
from datetime import timedelta

from providers.inputs import Charge

# Not `client_reference_id`, which a payer can set on any of the merchant's Payment Links.
REFERENCE_KEY = "orchestrator_reference"
# Only a backstop: Stripe's least is 30 minutes, so we expire a session ourselves.
SESSION_LIFETIME = timedelta(hours=1)


def session(charge: Charge, units: int) -> dict[str, str]:
    price = "line_items[0][price_data]"
    form = _card_options(charge) | {
        "mode": "payment",
        "line_items[0][quantity]": "1",
        f"{price}[unit_amount]": str(units),
        f"{price}[currency]": charge.money.currency.lower(),
        f"{price}[product_data][name]": charge.description[:250],
        "adaptive_pricing[enabled]": "false",  # or the payer may be charged in another currency
        # Some accounts default to Stripe as the seller, which refuses this session or adds tax.
        "managed_payments[enabled]": "false",
        "success_url": charge.return_url,
        "cancel_url": charge.return_url,
        "expires_at": str(int(time.time() + SESSION_LIFETIME.total_seconds())),
        "client_reference_id": charge.reference,
        f"metadata[{REFERENCE_KEY}]": charge.reference,
        f"payment_intent_data[metadata][{REFERENCE_KEY}]": charge.reference,
    }
    if charge.manual_capture:
        form["payment_intent_data[capture_method]"] = "manual"
    return form


def intent(charge: Charge, units: int, customer: str) -> dict[str, str]:
    form = _card_options(charge) | {
        "amount": str(units),
        "currency": charge.money.currency.lower(),
        "payment_method": charge.token,
        "description": charge.description,
        f"metadata[{REFERENCE_KEY}]": charge.reference,
    }
    if customer:
        form["customer"] = customer
    if charge.manual_capture:
        form["capture_method"] = "manual"
    return form


def _card_options(charge: Charge) -> dict[str, str]:
    form = {"allowed_payment_method_types[0]": "card"}
    if charge.require_3ds:
        form["payment_method_options[card][request_three_d_secure]"] = "any"
    return form
