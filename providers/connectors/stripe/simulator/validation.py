"""What Stripe refuses before it runs a request."""

import re
import time
from decimal import Decimal

from providers.simulator.wire import Refusal, Reply, Request, is_text, is_web_url

SECRET_KEY = "simulator-stripe-key"
API_VERSION = "2026-12-16.endive"
ZERO_DECIMAL = r"bif|clp|djf|gnf|jpy|kmf|krw|mga|pyg|rwf|vnd|vuv|xaf|xof|xpf"

_CARDS = (
    r"allowed_payment_method_types\[0?\]|payment_method_options\[card\]\[request_three_d_secure\]"
)
_INTENT_DATA = r"\[(capture_method|description|metadata\]\[\w+)\]"
_ITEM = r"\[(quantity|price_data\]\[(currency|unit_amount|product_data\]\[name))\]"
SESSION_FIELDS = (
    rf"mode|success_url|cancel_url|client_reference_id|expires_at"
    rf"|(adaptive_pricing|managed_payments)\[enabled\]"
    rf"|line_items\[0\]{_ITEM}|payment_intent_data{_INTENT_DATA}|{_CARDS}"
)
INTENT_FIELDS = rf"amount|currency|payment_method|customer|description|capture_method|{_CARDS}"
CHOICES = {
    "mode": ("payment",),
    "quantity": ("1",),
    "enabled": ("true", "false"),
    "capture_method": ("automatic", "automatic_async", "manual"),
    "request_three_d_secure": ("any", "automatic", "challenge"),
}


def error(status: int, code: str, message: str, kind: str = "invalid_request_error") -> Refusal:
    body = {"type": kind, "message": message} | ({"code": code} if code else {})
    return Refusal(Reply.json({"error": body}, status))


def missing(object_id: str, status: int = 404) -> Refusal:
    return error(status, "resource_missing", f"No such object: '{object_id}'")


def authenticate(request: Request) -> None:
    if request.headers.get("Authorization") != f"Bearer {SECRET_KEY}":
        raise error(401, "", "The API key is missing or not valid.")
    if request.headers.get("Stripe-Version") != API_VERSION:
        raise error(400, "", f"Only API version {API_VERSION} is simulated.")


def read_form(request: Request, known: str, *required: str) -> dict[str, str]:
    form = request.form
    for name, value in form.items():
        if name.startswith("payment_method_types"):
            raise error(400, "payment_method_types_no_longer_supported", f"{name} was removed.")
        if not re.fullmatch(rf"{known}|metadata\[\w+\]|expand\[\d*\]", name):
            raise error(400, "parameter_unknown", f"Unknown parameter: {name}")
        is_choice = value in CHOICES.get(name.rstrip("]").rpartition("[")[2], (value,))
        if not is_choice or (name.endswith("_url") and not is_web_url(value)):
            raise error(400, "", f"Invalid {name}")
    for name in required:
        if name not in form:
            raise error(400, "parameter_missing", f"Missing parameter: {name}")
    return form


def metadata(form: dict[str, str], prefix: str = "metadata") -> dict[str, str]:
    start = f"{prefix}["
    return {name[len(start) : -1]: value for name, value in form.items() if name.startswith(start)}


def read_units(value: str, currency: str) -> int:
    if not is_text(currency, r"[a-z]{3}"):
        raise error(400, "", "Invalid currency")
    if not is_text(value, r"[1-9]\d{0,17}") or (currency == "isk" and int(value) % 100):
        raise error(400, "parameter_invalid_integer", "Invalid amount")
    return int(value)


def read_price(value: str, currency: str) -> int:
    units = read_units(value, currency)
    if units < 50:
        raise error(400, "amount_too_small", "The amount is below the minimum.")
    if units > 99_999_999:
        raise error(400, "amount_too_large", "The amount is above the maximum.")
    return units


def major(units: int, currency: str) -> Decimal:
    return Decimal(units).scaleb(0 if is_text(currency, ZERO_DECIMAL) else -2)


def read_expiry(form: dict[str, str]) -> int:
    now = int(time.time())
    value = form.get("expires_at", str(now + 24 * 3600))
    if not is_text(value, r"\d{1,12}") or not 30 * 60 <= int(value) - now <= 24 * 3600:
        raise error(400, "", "expires_at must be 30 minutes to 24 hours away.")
    return int(value)
