"""What PayPal refuses, and in which words."""

import secrets
from decimal import Decimal
from typing import Any

from providers.simulator.wire import Refusal, Reply, is_text, is_web_url

NO_DECIMALS = r"HUF|JPY|TWD"
CURRENCIES = (
    r"AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|ILS|MXN|MYR|NOK|NZD|PHP|PLN|SEK|SGD|THB|USD|"
    + NO_DECIMALS
)
NAMES = {
    400: "INVALID_REQUEST",
    401: "AUTHENTICATION_FAILURE",
    404: "RESOURCE_NOT_FOUND",
    422: "UNPROCESSABLE_ENTITY",
    429: "RATE_LIMIT_REACHED",
    500: "INTERNAL_SERVER_ERROR",
}
CHOICES = {
    "user_action": ("CONTINUE", "PAY_NOW"),
    "shipping_preference": ("GET_FROM_FILE", "NO_SHIPPING", "SET_PROVIDED_ADDRESS"),
    "payment_method_preference": ("UNRESTRICTED", "IMMEDIATE_PAYMENT_REQUIRED"),
}


def error(status: int, issue: str = "") -> Refusal:
    body = {
        "name": NAMES[status],
        "message": "The request could not be carried out.",
        "debug_id": secrets.token_hex(7),
        "details": [{"issue": issue}] if issue else [],
    }
    return Refusal(Reply.json(body, status))


def part(document: Any, *path: str) -> dict[str, Any]:
    for name in path:
        document = document.get(name) if isinstance(document, dict) else None
    if not isinstance(document, dict):
        raise error(400, "MISSING_REQUIRED_PARAMETER")
    return document


def read_money(money: dict[str, Any]) -> tuple[Decimal, str]:
    value, currency = money.get("value"), money.get("currency_code")
    if not is_text(value, r"-?\d{1,20}(\.\d{1,10})?"):
        raise error(400, "INVALID_PARAMETER_SYNTAX")
    if not is_text(currency, CURRENCIES):
        raise error(422, "INVALID_CURRENCY_CODE")
    if not is_text(value, r"-?\d+" if is_text(currency, NO_DECIMALS) else r"-?\d+(\.\d\d?)?"):
        raise error(422, "DECIMAL_PRECISION")
    amount = Decimal(str(value))
    if amount <= 0:
        raise error(422, "CANNOT_BE_ZERO_OR_NEGATIVE")
    if amount >= 10**15:
        raise error(422, "MAX_VALUE_EXCEEDED")
    return amount, str(currency)


def check_labels(document: dict[str, Any]) -> None:
    for name in ("custom_id", "invoice_id", "description"):
        if name in document and not is_text(document[name], r".{1,127}"):
            raise error(400, "INVALID_STRING_LENGTH")


def read_order(body: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its one purchase unit, and its experience context."""
    units = part(body).get("purchase_units")
    if body.get("intent") != "CAPTURE" or not isinstance(units, list) or len(units) != 1:
        raise error(400, "INVALID_PARAMETER_VALUE")
    check_labels(part(units[0]))
    context = part(body, "payment_source", "paypal", "experience_context")
    if not all(is_web_url(context.get(name)) for name in ("return_url", "cancel_url")):
        raise error(400, "INVALID_PARAMETER_SYNTAX")
    if any(context.get(name, allowed[0]) not in allowed for name, allowed in CHOICES.items()):
        raise error(400, "INVALID_PARAMETER_VALUE")
    return units[0], context
