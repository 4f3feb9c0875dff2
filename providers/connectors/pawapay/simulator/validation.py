"""The checks on a request: its shape (HTTP 400), then its content (REJECTED)."""

from collections.abc import Collection
from typing import Any

from providers.connectors.pawapay.simulator import operators
from providers.simulator.wire import Refusal, Reply, is_text, is_web_url

UUID4 = r"(?i)[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}"
PATTERNS = {
    "depositId": UUID4,
    "refundId": UUID4,
    # No leading zero and no trailing fractional zero.
    "amount": r"(0|[1-9]\d{0,17})(\.\d{0,3}[1-9])?",
    "currency": r"[A-Z]{3}",
    "customerMessage": r"[A-Za-z0-9 ]{4,22}",
    "clientReferenceId": r".+",
    "preAuthorisationCode": r".{1,36}",
}
REQUIRED = ("depositId", "amount", "currency", "payer")
OPTIONAL = ("customerMessage", "clientReferenceId", "metadata")
URL_FIELDS = ("successfulUrl", "failedUrl")
MAX_METADATA_ITEMS = 10


def failure_reason(code: str, message: str) -> dict[str, str]:
    return {"failureCode": code, "failureMessage": message}


def error(status: int, code: str, message: str) -> Refusal:
    # Whether a 4xx body carries `status` is undocumented, so it does not.
    return Refusal(Reply.json({"failureReason": failure_reason(code, message)}, status))


def rejection(payment_id: str, code: str, message: str, id_name: str = "depositId") -> Refusal:
    reason = failure_reason(code, message)
    return Refusal(Reply.json({id_name: payment_id, "status": "REJECTED", "failureReason": reason}))


def check_shape(body: Any) -> None:
    if not isinstance(body, dict):
        raise error(400, "INVALID_INPUT", "The body is not a JSON object.")
    _check_fields(body, REQUIRED, (*OPTIONAL, *URL_FIELDS, "preAuthorisationCode"))
    _check_payer(body["payer"])
    _check_values(body)


def check_refund_shape(body: Any) -> None:
    if not isinstance(body, dict):
        raise error(400, "INVALID_INPUT", "The body is not a JSON object.")
    # The guide lets the amount be left out; the reference, followed here, does not.
    required = ("refundId", "depositId", "amount", "currency")
    _check_fields(body, required, ("clientReferenceId", "metadata"))
    _check_values(body)


def _check_values(body: dict[str, Any]) -> None:
    for name, pattern in PATTERNS.items():
        if name in body and not is_text(body[name], pattern):
            raise _invalid(name)
    for name in URL_FIELDS:
        if name in body and not is_web_url(body[name]):
            raise _invalid(name)
    _check_metadata(body.get("metadata", []))


def check_content(body: dict[str, Any]) -> None:
    deposit_id, account = body["depositId"], body["payer"]["accountDetails"]
    operator, amount = account["provider"], body["amount"]
    if operator not in operators.DECIMALS:
        raise rejection(deposit_id, "INVALID_PROVIDER", f"{operator} is not a known provider.")
    decimals = operators.DECIMALS[operator].get(body["currency"])
    if decimals is None:
        raise rejection(deposit_id, "INVALID_CURRENCY", f"{operator} has no such currency.")
    if len(amount.partition(".")[2]) > decimals:
        raise rejection(deposit_id, "INVALID_AMOUNT", f"{operator} takes {decimals} decimals.")
    if not is_text(account["phoneNumber"], _phone_pattern(operator)):
        raise rejection(deposit_id, "INVALID_PHONE_NUMBER", f"Not a valid MSISDN for {operator}.")
    # Undocumented either way: a flow's fields are required in it and refused outside it.
    _check_fields(body, (*REQUIRED, *_flow_fields(operator)), OPTIONAL)


def _flow_fields(operator: str) -> tuple[str, ...]:
    if operator in operators.PREAUTH:
        return ("preAuthorisationCode",)
    return URL_FIELDS if operator in operators.REDIRECT_AUTH else ()


def _phone_pattern(operator: str) -> str:
    country = operators.country_of(operator)
    # Ivorian numbers keep their leading zero.
    return operators.CALLING_CODES[country] + (r"0\d{9}" if country == "CIV" else r"\d{7,10}")


def _invalid(name: str) -> Refusal:
    return error(400, "INVALID_PARAMETER", f"The value of '{name}' is not valid.")


def _check_fields(
    data: dict[str, Any], required: Collection[str], optional: Collection[str] = ()
) -> None:
    for name in data:
        if name not in required and name not in optional:
            raise error(400, "UNSUPPORTED_PARAMETER", f"'{name}' is not supported here.")
    for name in required:
        if data.get(name) is None:
            raise error(400, "MISSING_PARAMETER", f"'{name}' is required.")


def _check_payer(payer: Any) -> None:
    if not isinstance(payer, dict):
        raise _invalid("payer")
    _check_fields(payer, ("type", "accountDetails"))
    account = payer["accountDetails"]
    if payer["type"] != "MMO" or not isinstance(account, dict):
        raise _invalid("payer")
    _check_fields(account, ("phoneNumber", "provider"))
    if not all(map(is_text, account.values())):
        raise _invalid("accountDetails")


def _check_metadata(items: Any) -> None:
    if not isinstance(items, list) or len(items) > MAX_METADATA_ITEMS:
        raise _invalid("metadata")
    seen: set[str] = set()
    for item in items:
        if not isinstance(item, dict) or len(item.keys() - {"isPII"}) != 1:
            raise _invalid("metadata")
        (name,) = item.keys() - {"isPII"}
        if name in seen:
            raise error(400, "DUPLICATE_METADATA_FIELD", f"'{name}' appears twice in metadata.")
        seen.add(name)
