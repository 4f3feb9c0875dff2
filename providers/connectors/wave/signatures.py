"""`Wave-Signature`, which is built the same way on our requests and on Wave's webhooks."""

import hmac
import re
import time


def sign(secret: str, body: bytes) -> str:
    now = str(int(time.time()))
    return f"t={now},v1={_digest(secret, now, body)}"


def signed_at(secret: str, header: str, body: bytes) -> int | None:
    """The Unix time in the header, if any of its signatures is genuine."""
    parts = [part.strip().partition("=") for part in header.split(",")]
    timestamp = next((value for name, _, value in parts if name == "t"), "")
    if not re.fullmatch(r"[0-9]{1,12}", timestamp):
        return None
    expected = _digest(secret, timestamp, body)
    is_genuine = any(name == "v1" and matches(value, expected) for name, _, value in parts)
    return int(timestamp) if is_genuine else None


def matches(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _digest(secret: str, timestamp: str, body: bytes) -> str:
    # Unlike Stripe's, it has no dot between the two.
    return hmac.new(secret.encode(), timestamp.encode() + body, "sha256").hexdigest()
