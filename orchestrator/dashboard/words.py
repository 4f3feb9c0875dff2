"""The API's codes, as a person reads them."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

WORDS = {
    "production": _("Production"),
    "sandbox": _("Sandbox"),
    "created": _("Created"),
    "sending": _("Sending"),
    "pending": _("Pending"),
    "unknown": _("Unknown"),
    "authorized": _("Authorized"),
    "succeeded": _("Succeeded"),
    "failed": _("Failed"),
    "canceled": _("Canceled"),
    "automatic": _("Automatic"),
    "manual": _("Manual"),
    "low": _("Low"),
    "medium": _("Medium"),
    "high": _("High"),
    "error": _("Error"),
    "warning": _("Warning"),
    "priority": _("Priority"),
    "score": _("Score"),
    "adaptive": _("Adaptive"),
    "route_to": _("Route to an ordered path"),
    "split": _("Split by weight"),
    "boost": _("Boost"),
    "block_provider": _("Block a provider"),
    "block_payment": _("Block the payment"),
    "require_3ds": _("Require 3-D Secure"),
    "require_manual_capture": _("Require manual capture"),
    "hold_for_review": _("Hold for manual review"),
    "payment.reopened": _("payment.reopened (the payer tries a failed payment again)"),
    "payment.duplicated": _("payment.duplicated (one order was paid twice)"),
}


def word(code: str) -> Any:
    return WORDS.get(code, code)


def choices(codes: Iterable[str], empty: Any = None) -> list[tuple[str, Any]]:
    return [*([("", empty)] if empty is not None else []), *((c, word(c)) for c in codes)]
