"""What Hub2 refuses with HTTP 400, and the routes it covers."""

import secrets
from datetime import UTC, datetime
from typing import Any

from providers.simulator.wire import Refusal, Reply, is_text, is_web_url

REFERENCE = r"[A-Za-z0-9_. -]+"

# Country -> (currency, operators).
COVERAGE = {
    "BF": ("XOF", {"orange", "mobicash", "moov", "wave"}),
    "BJ": ("XOF", {"mtn", "moov", "celtiis"}),
    "CI": ("XOF", {"orange", "mtn", "moov", "wave"}),
    "ML": ("XOF", {"orange", "mobicash"}),
    "SN": ("XOF", {"orange", "free", "emoney", "wave"}),
    "TG": ("XOF", {"moov", "togocell"}),
    "CF": ("XAF", {"telecel", "orange"}),
    "CG": ("XAF", {"mtn", "airtel"}),
    "CM": ("XAF", {"orange", "mtn"}),
    "GA": ("XAF", {"airtel", "moov", "mobicash"}),
    "GQ": ("XAF", {"muni"}),
    "TD": ("XAF", {"moov", "airtel"}),
    "GN": ("GNF", {"orange", "mtn"}),
}
ORANGE_REDIRECTION_COUNTRIES = ("CI", "SN")

# Where the browser goes after paying, and after not paying.
WAVE_URLS = ("onSuccessRedirectionUrl", "onFailedRedirectionUrl")
ORANGE_URLS = ("onFinishRedirectionUrl", "onCancelRedirectionUrl")

# The shape of an error is documented. These codes are our own, so no client can rely on them.
ERROR_CODES = {
    400: "bad-request",
    401: "unauthorized",
    404: "not-found",
    409: "conflict",
    429: "too-many-requests",
    500: "internal-error",
}


def error(status: int, message: str) -> Refusal:
    body = {
        "status": status,
        "code": ERROR_CODES[status],
        "message": message,
        "request_id": secrets.token_hex(8),
    }
    return Refusal(Reply.json(body, status))


def require(condition: object, name: str) -> None:
    if not condition:
        raise error(400, f"{name} is missing or not valid.")


def check_intent(body: Any) -> None:
    require(isinstance(body, dict), "The JSON body")
    for name in ("customerReference", "purchaseReference"):
        require(is_text(body.get(name), REFERENCE), name)
    require(type(body.get("amount")) is int and body["amount"] > 0, "amount")
    require(is_text(body.get("currency"), r"[A-Z]{3}"), "currency")


def check_attempt(body: dict[str, Any]) -> None:
    require(body.get("paymentMethod") == "mobile_money", "paymentMethod")
    require(is_text(body.get("country"), r"[A-Z]{2}"), "country")
    require(is_text(body.get("provider"), r"[a-z]+"), "provider")
    wallet = body.get("mobileMoney")
    if not isinstance(wallet, dict):
        raise error(400, "mobileMoney is missing or not valid.")
    require(is_text(wallet.get("msisdn"), r"\+?\d{8,15}"), "mobileMoney.msisdn")
    require("otp" not in wallet or is_text(wallet["otp"]), "mobileMoney.otp")
    for name in redirection_fields(body):
        require(is_web_url(wallet.get(name)), f"mobileMoney.{name}")


def redirection_fields(body: dict[str, Any]) -> tuple[str, ...]:
    """The names of an attempt's two return URLs, or none if it does not redirect."""
    if body["provider"] == "wave":
        return WAVE_URLS
    if body["provider"] == "orange" and body["mobileMoney"].get("workflow") == "redirection":
        return ORANGE_URLS
    return ()


def route_failure(body: dict[str, Any], currency: str) -> str | None:
    """Documented as failure causes, so these fail an attempt instead of refusing it."""
    local_currency, operators = COVERAGE.get(body["country"], ("", set()))
    if body["provider"] not in operators:
        return "invalid_payment_processor"
    if currency != local_currency:
        return "unsupported_currency"
    redirects = redirection_fields(body) == ORANGE_URLS
    if redirects and body["country"] not in ORANGE_REDIRECTION_COUNTRIES:
        return "bad_parameters"
    return None


def search_start(text: str | None) -> datetime:
    if text is None:
        return datetime.now(UTC).replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise error(400, "from is not an ISO 8601 date.") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
