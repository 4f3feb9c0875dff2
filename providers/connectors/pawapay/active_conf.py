"""Reading `GET /v2/active-conf`, which PawaPay's guides and its reference draw differently."""

from decimal import Decimal
from typing import Any

from providers.connectors.pawapay import codes
from providers.inputs import Flow
from providers.money import read_decimal
from providers.outcomes import Configuration, Offering
from providers.transport.documents import dig, text

AUTH_TYPES = {"PROVIDER_AUTH": Flow.PROMPT, "PREAUTH": Flow.OTP, "REDIRECT_AUTH": Flow.REDIRECT}
SIGNED_ONLY = "This account accepts only signed requests, so PawaPay will refuse all of ours."


def read(document: Any) -> Configuration:
    """Raises ValueError rather than skip an entry, which would read as an operator not enabled."""
    offerings = tuple(
        _offering(text(operator, "provider"), text(currency, "currency"), deposit)
        for country in _list(document, "countries")
        for operator in _list(country, "providers")
        for currency in _list(operator, "currencies")
        if (deposit := _deposit(dig(currency, "operationTypes"))) is not None
    )
    is_signed_only = dig(document, "signatureConfiguration", "signedRequestsOnly") is True
    return Configuration(offerings, SIGNED_ONLY if is_signed_only else "")


def _list(document: Any, name: str) -> list[Any]:
    items = dig(document, name)
    if not isinstance(items, list):
        raise ValueError(f"it has no list of {name}")
    return items


def _deposit(operations: Any) -> Any:
    """The guides key an object by operation. The reference has a list, with items of two forms."""
    for item in operations if isinstance(operations, list) else [operations]:
        if not isinstance(item, dict):
            raise ValueError("its operationTypes have an unknown shape")
        if "DEPOSIT" in item:
            return item["DEPOSIT"]
        if text(item, "operationType") == "DEPOSIT":
            return item
    return None


def _offering(code: str, currency: str, deposit: Any) -> Offering:
    if not (code and currency and isinstance(deposit, dict)):
        raise ValueError("an entry lacks its operator, currency or terms")
    return Offering(
        method_code=code,
        currency=currency,
        minimum=_limit(text(deposit, "minAmount") or text(deposit, "minTransactionLimit")),
        maximum=_limit(text(deposit, "maxAmount") or text(deposit, "maxTransactionLimit")),
        whole_units=text(deposit, "decimalsInAmount") == "NONE",
        remark=_remark(code, deposit),
    )


def _limit(given: str) -> Decimal | None:
    limit = read_decimal(given)
    if given and limit is None:
        raise ValueError("a limit is not a number")
    return limit


def _remark(code: str, deposit: Any) -> str:
    remarks = []
    # An outage passes, and a reading may stay applied for months, so the status binds nothing.
    if (status := text(deposit, "status")) in ("CLOSED", "DELAYED"):
        remarks.append(f"It was {status.lower()} when read.")
    flow = AUTH_TYPES.get(text(deposit, "authType"))
    if flow and flow is not codes.FLOWS.get(code, Flow.PROMPT):
        remarks.append(f"Its route needs the flow “{flow}”.")
    return " ".join(remarks)
