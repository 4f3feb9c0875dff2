"""Webhook events, and the endpoint's check of their signatures."""

import hmac
import json
import re
import secrets
import zlib
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from providers.connectors.paypal.simulator.validation import error, part
from providers.simulator.wire import Request, is_text

WEBHOOK_ID = "SIMULATORPAYPALWEBHOOK"
ALGORITHM, CERTIFICATE_URL = "SHA256withRSA", "https://certificates.invalid/simulator"
FIELDS = ("auth_algo", "cert_url", "transmission_id", "transmission_sig", "transmission_time")
# No certificate is served, so a keyed hash can stand in for PayPal's RSA signature.
_KEY = secrets.token_bytes(32)


def signed_event(kind: str, resource_type: str, resource: Any) -> tuple[dict[str, str], bytes]:
    now, transmission = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", str(uuid4())
    event = {
        "id": f"WH-{secrets.token_hex(12).upper()}",
        "event_version": "1.0",
        "create_time": now,
        "resource_type": resource_type,
        "resource_version": "2.0",
        "event_type": kind,
        "resource": resource,
    }
    body = json.dumps(event, separators=(",", ":"))
    headers = {
        "Content-Type": "application/json",
        "PAYPAL-AUTH-ALGO": ALGORITHM,
        "PAYPAL-CERT-URL": CERTIFICATE_URL,
        "PAYPAL-TRANSMISSION-ID": transmission,
        "PAYPAL-TRANSMISSION-SIG": _sign(transmission, now, WEBHOOK_ID, body),
        "PAYPAL-TRANSMISSION-TIME": now,
    }
    return headers, body.encode()


def is_genuine(request: Request) -> bool:
    part(request.json, "webhook_event")
    asked, raw = request.json, request.body.decode(errors="replace")
    key = re.search(r'"webhook_event"\s*:\s*', raw)
    if not key or not all(is_text(asked.get(name), r"[!-~]+") for name in (*FIELDS, "webhook_id")):
        raise error(400, "MISSING_REQUIRED_PARAMETER")
    # The event's own bytes count, so one that was parsed and written out again fails.
    event = raw[key.end() : json.JSONDecoder().raw_decode(raw, key.end())[1]]
    signed = _sign(asked["transmission_id"], asked["transmission_time"], asked["webhook_id"], event)
    given = asked["auth_algo"], asked["cert_url"], asked["transmission_sig"]
    return given == (ALGORITHM, CERTIFICATE_URL, signed)


def _sign(transmission: str, time: str, webhook_id: str, body: str) -> str:
    message = f"{transmission}|{time}|{webhook_id}|{zlib.crc32(body.encode())}"
    return hmac.new(_KEY, message.encode(), "sha256").hexdigest()
