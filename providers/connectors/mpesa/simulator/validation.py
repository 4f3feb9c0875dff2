"""What Daraja refuses."""

import re
from base64 import b64encode
from secrets import token_hex
from typing import Any

from providers.simulator.wire import Refusal, Reply, Request, is_text, is_web_url

SECRETS = {
    "consumer_key": "simulator-mpesa-consumer-key",
    "consumer_secret": "simulator-mpesa-consumer-secret",
    "shortcode": "654321",
    "passkey": "simulator-mpesa-passkey",
    "till_number": "7654320",
    "initiator": "simulator-mpesa-initiator",
    "security_credential": "simulator-mpesa-security-credential",
}
STORE_NUMBER = "654322"  # a second shortcode, which has the till and no paybill
SHORTCODES = (SECRETS["shortcode"], STORE_NUMBER)
BLOCKED_IN_URLS = re.compile(r"m-?pesa|safaricom|exe|cmd|sql|query", re.IGNORECASE)
PHONE = r"254[17]\d{8}"
PUSH = {
    "TransactionType": r"CustomerPayBillOnline|CustomerBuyGoodsOnline",
    "Amount": r"[1-9]\d{0,8}",
    "PartyA": PHONE,
    "PartyB": r"\d{5,7}",
    "PhoneNumber": PHONE,
    "AccountReference": r"[A-Za-z0-9]{1,12}",
    "TransactionDesc": r".{0,13}",
}
QUERY = {"CheckoutRequestID": r"ws_CO_\w+"}
REVERSAL = {
    "Initiator": r".+",
    "SecurityCredential": r".+",
    "CommandID": r"TransactionReversal",
    "TransactionID": r"[A-Z0-9]{10}",
    "Amount": r"[1-9]\d{0,8}",
    "ReceiverParty": r"\d{5,7}",
    "RecieverIdentifierType": r"11",
    "Remarks": r".{2,100}",
}


def error(code: str, message: str) -> Refusal:
    body = {"requestId": token_hex(8), "errorCode": code, "errorMessage": message}
    return Refusal(Reply.json(body, int(code[:3])))


def read_body(request: Request, patterns: dict[str, str], *urls: str) -> dict[str, Any]:
    """Every value as text: numbers are taken in either form."""
    if not isinstance(request.json, dict):
        raise error("400.002.02", "Bad Request - Invalid Body")
    body = {name: str(value) for name, value in request.json.items() if value is not None}
    invalid = [name for name, each in patterns.items() if not is_text(body.get(name, ""), each)]
    invalid += [name for name in urls if not _is_callback_url(body.get(name, ""))]
    if invalid:
        raise error("400.002.02", f"Bad Request - Invalid {invalid[0]}")
    return body


def check_password(body: dict[str, Any]) -> None:
    if not is_text(body.get("Timestamp"), r"\d{14}"):
        raise error("400.002.02", "Bad Request - Invalid Timestamp")
    if body.get("BusinessShortCode") not in SHORTCODES:
        raise error("500.001.1001", "Merchant does not exist")
    plain = body["BusinessShortCode"] + SECRETS["passkey"] + body["Timestamp"]
    if body.get("Password") != b64encode(plain.encode()).decode():
        raise error("500.001.1001", "Wrong credentials")


def _is_callback_url(url: str) -> bool:
    return is_web_url(url) and not BLOCKED_IN_URLS.search(url)
