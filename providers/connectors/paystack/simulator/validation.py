"""What Paystack refuses."""

from decimal import Decimal
from typing import Any

from providers.simulator.wire import Refusal, Reply, Request, is_text

SECRET_KEY = "simulator-paystack-key"
# In hundredths, like every amount.
MINIMUMS = {"NGN": 5000, "GHS": 10, "KES": 300, "ZAR": 100, "USD": 200, "XOF": 100}
WALLETS = {
    "GHS": (("mtn", "atl", "vod"), r"0\d{9}"),
    "KES": (("mpesa", "atl"), r"\+254\d{9}"),
    "XOF": (("mtn", "orange", "wave"), r"(\+225)?0\d{9}"),
}


def error(status: int, message: str) -> Refusal:
    kind = "validation_error" if status < 500 else "api_error"
    return Refusal(Reply.json({"status": False, "message": message, "type": kind}, status))


def authenticate(request: Request) -> None:
    if request.headers.get("Authorization") != f"Bearer {SECRET_KEY}":
        raise error(401, "Invalid key")


def read_body(request: Request) -> dict[str, Any]:
    authenticate(request)
    if not isinstance(request.json, dict):
        raise error(400, "Request body could not be parsed")
    return request.json


def read_amount(value: object, currency: str) -> Decimal:
    """In major units. A fraction of a franc is dropped without a word."""
    if not is_text(str(value), r"\d{1,15}") or int(str(value)) < MINIMUMS[currency]:
        raise error(400, "Invalid Amount Sent")
    hundredths = int(str(value))
    return Decimal(hundredths // 100) if currency == "XOF" else Decimal(hundredths).scaleb(-2)


def check_payment(body: dict[str, Any]) -> None:
    if not is_text(body.get("email"), r"[^@\s]+@[^@\s]+\.[^@\s]+"):
        raise error(400, "Invalid Email Address Passed")
    if not is_text(body.get("currency")) or body["currency"] not in MINIMUMS:
        raise error(400, "Currency not supported by merchant")
    if not is_text(body.get("reference"), r"[A-Za-z0-9.=-]+"):
        raise error(400, "Invalid character in transaction reference")


def check_wallet(body: dict[str, Any]) -> None:
    wallet = body.get("mobile_money")
    operators, phone = WALLETS.get(body["currency"], ((), ""))
    if not isinstance(wallet, dict) or wallet.get("provider") not in operators:
        raise error(400, "Invalid provider")
    if not is_text(wallet.get("phone"), phone):
        raise error(400, "Invalid phone number format")
