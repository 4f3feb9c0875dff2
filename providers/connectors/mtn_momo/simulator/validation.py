"""What MTN refuses."""

from decimal import Decimal
from typing import Any

from providers.simulator.wire import Refusal, Reply, Request, is_text, is_web_url

UUID4 = r"[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}"
CURRENCIES = {
    "sandbox": "EUR",
    "mtnbenin": "XOF",
    "mtncameroon": "XAF",
    "mtncongo": "XAF",
    "mtnghana": "GHS",
    "mtnguineaconakry": "GNF",
    "mtnivorycoast": "XOF",
    "mtnliberia": "LRD",
    "mtnnigeria": "NGN",
    "mtnrwanda": "RWF",
    "mtnsouthafrica": "ZAR",
    "mtnsouthsudan": "SSP",
    "mtnswaziland": "SZL",
    "mtnuganda": "UGX",
    "mtnzambia": "ZMW",
}


def error(status: int, code: str, message: str) -> Refusal:
    return Refusal(Reply.json({"code": code, "message": message}, status))


def denied(message: str) -> Refusal:
    """From the gateway, which has no `code`."""
    return Refusal(Reply.json({"statusCode": 401, "message": message}, 401))


def malformed() -> Refusal:
    return Refusal(Reply(400))


def read_market(request: Request) -> str:
    market = request.headers.get("X-Target-Environment", "")
    if market not in CURRENCIES:
        raise error(500, "NOT_ALLOWED_TARGET_ENVIRONMENT", "The environment is not allowed.")
    return market


def read_order(request: Request) -> dict[str, Any]:
    """The body, checked for what payments and refunds have in common."""
    market, body = read_market(request), request.json
    if not isinstance(body, dict) or not is_text(request.headers.get("X-Reference-Id"), UUID4):
        raise malformed()
    if not is_text(body.get("amount"), r"\d{1,15}(\.\d{1,2})?") or not Decimal(body["amount"]):
        raise malformed()
    if not all(is_text(body.get(k, ""), r"[^']{0,160}") for k in ("payerMessage", "payeeNote")):
        raise malformed()
    if body.get("currency") != CURRENCIES[market]:
        raise error(500, "INVALID_CURRENCY", "The currency is not supported.")
    if "X-Callback-Url" in request.headers and not is_web_url(request.headers["X-Callback-Url"]):
        raise error(500, "INVALID_CALLBACK_URL_HOST", "The callback host is not registered.")
    return body


def read_payer(body: dict[str, Any]) -> str:
    payer = body.get("payer")
    if not isinstance(payer, dict) or payer.get("partyIdType") != "MSISDN":
        raise malformed()
    if not is_text(payer.get("partyId"), r"[1-9]\d{7,14}"):
        raise malformed()
    return payer["partyId"]
