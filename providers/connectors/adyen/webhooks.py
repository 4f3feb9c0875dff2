"""Adyen's standard webhook: its signature, and what each event says."""

import base64
import hmac
import json
import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from providers.adapter import ForgedCallback, UnreadableCallback
from providers.connectors.adyen import codes
from providers.connectors.adyen.amounts import read_success
from providers.inputs import Account
from providers.outcomes import (
    Accepted,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
)
from providers.transport.documents import dig, read_json, text

# Tells a refund's reference from its payment's, either of which a refund event might carry.
REFUND_PREFIX = "refund-"
HEADER = "hmacsignature"  # Adyen's other kinds of webhook sign the whole body there
IGNORED = Notice("", NoNews("The event is not about a payment"), authenticated=True)
SIGNED = (
    ("pspReference",),
    ("originalReference",),
    ("merchantAccountCode",),
    ("merchantReference",),
    ("amount", "value"),
    ("amount", "currency"),
    ("eventCode",),
    ("success",),
)


def signing_key(account: Account, name: str = "hmac_key") -> bytes | None:
    key = account.secrets.get(name, "")
    return bytes.fromhex(key) if re.fullmatch(r"([0-9A-Fa-f]{2})+", key) else None


def read_webhook(body: bytes, account: Account, body_signature: str = "") -> Notice:
    """Nothing authentic is refused: Adyen would hold every later event behind it."""
    document = read_json(body)
    wrapped = dig(document, "notificationItems")
    if not isinstance(wrapped, list) or not wrapped:
        if _is_signed(body, body_signature, account):
            return IGNORED
        raise UnreadableCallback("The callback is not JSON with a notification item.")
    # A forger's padding costs no more than its parsing.
    wrapped = [each for each in wrapped if dig(each, "NotificationRequestItem", "additionalData")]
    items = [each["NotificationRequestItem"] for each in wrapped]
    if not any(_is_authentic(item, account) for item in items):
        raise ForgedCallback("The signature is missing or wrong.")
    live = _as_signed(dig(document, "live"))
    if len(items) == 1:
        return _read_item(items[0], live, account)
    parts = [
        json.dumps({"live": live, "notificationItems": [each]}, default=str) for each in wrapped
    ]
    return replace(IGNORED, parts=tuple(part.encode() for part in parts))


def _read_item(item: Any, live: str, account: Account) -> Notice:
    event = (text(item, "eventCode"), _as_signed(dig(item, "success")))
    outcome, reference = _outcome(item, event), text(item, "merchantReference")
    if live != ("true" if account.is_live else "false"):
        outcome = NoNews("It is marked for the other environment")  # that mark is not signed
    elif text(item, "merchantAccountCode") != account.secrets["merchant_account"]:
        detail = "Adyen reports it for another merchant account"
        outcome = NoNews(detail) if isinstance(outcome, NoNews | Accepted) else Mismatch(detail)
    if event[0] != "REFUND" and event not in codes.REFUND_UNDONE:
        # A refused try can be canceled too, but only an authorised one is ever captured.
        original = "" if event[0].startswith("CAPTURE") else text(item, "originalReference")
        return Notice(reference, outcome, authenticated=True, about_receipt=original)
    ours = reference.removeprefix(REFUND_PREFIX) if reference.startswith(REFUND_PREFIX) else ""
    refund_id = text(item, "pspReference")
    return Notice(ours, outcome, authenticated=True, provider_id=refund_id, is_refund=True)


def _is_authentic(item: Any, account: Account) -> bool:
    signed = ":".join(_as_signed(dig(item, *path)) for path in SIGNED).encode(errors="replace")
    return _is_signed(signed, text(item, "additionalData", "hmacSignature"), account)


def _as_signed(value: Any) -> str:
    """Just as it was sent: `text` trims, and another system's reference may end in a space."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, str | int | Decimal) else ""


def _is_signed(data: bytes, signature: str, account: Account) -> bool:
    keys = signing_key(account), signing_key(account, "previous_hmac_key")
    expected = [base64.b64encode(hmac.digest(key, data, "sha256")) for key in keys if key]
    return any(hmac.compare_digest(each, signature.encode(errors="replace")) for each in expected)


def _outcome(item: Any, event: tuple[str, str]) -> Outcome:
    if event == ("AUTHORISATION", "true"):
        return read_success(item, receipt=text(item, "pspReference"))
    if event == ("AUTHORISATION", "false"):  # the link stays open for another card
        return Accepted(last_decline=codes.decline(text(item, "reason")))
    if event == ("REFUND", "true"):
        return read_success(item, provider_id=text(item, "pspReference"))
    if event == ("REFUND", "false"):
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, detail=text(item, "reason"))
    if event in codes.PAYMENT_UNDONE | codes.REFUND_UNDONE:
        named = f"{event[0]} {text(item, 'pspReference')}"  # so that a second one is new evidence
        return Mismatch(f"Adyen reports that it was undone ({named})", is_reversal=True)
    return NoNews("The event settles nothing")
