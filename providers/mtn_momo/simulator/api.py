"""Tokens, requests to pay, refunds and callbacks."""

import json
from base64 import b64encode
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from secrets import token_hex
from typing import Any

from providers.mtn_momo.simulator import validation
from providers.mtn_momo.simulator.validation import denied, error
from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, Host, SimulatedProvider
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route

# Subscription key, API user and API key.
PRODUCTS = {
    product: tuple(f"simulator-mtn-{product}-{part}" for part in ("subscription", "user", "key"))
    for product in ("collection", "disbursement")
}
SECRET_NAMES = ("subscription_key", "api_user", "api_key")
TOKEN_LIFE = timedelta(hours=1)
FAILING_NUMBERS = {
    "46733123450": "INTERNAL_PROCESSING_ERROR",
    "46733123451": "APPROVAL_REJECTED",
    "46733123452": "EXPIRED",
}
SLOW_NUMBER, SLOW_DELAY = "46733123453", timedelta(seconds=30)


@dataclass(kw_only=True, eq=False)
class RequestToPay(Charge):
    market: str
    fields: dict[str, Any]
    callback_url: str
    callback_method: str

    def describe(self) -> dict[str, Any]:
        if self.state is State.PAID:
            number = str(int(self.link_id[:8], 16))
            return self.fields | {"status": "SUCCESSFUL", "financialTransactionId": number}
        if self.state is State.FAILED:
            return self.fields | {"status": "FAILED", "reason": self.failure_code}
        return self.fields | {"status": "PENDING"}


class MtnMomo(SimulatedProvider[RequestToPay]):
    name = "MTN MoMo"
    secrets = {
        prefix + name: value
        for product, prefix in (("collection", ""), ("disbursement", "disbursement_"))
        for name, value in zip(SECRET_NAMES, PRODUCTS[product], strict=True)
    }
    declined_code = "APPROVAL_REJECTED"

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.tokens: dict[tuple[str, str], datetime] = {}  # by product and Authorization header
        self.refunds: dict[str, dict[str, Any]] = {}

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/(collection|disbursement)/token/", self._token),
            Route("POST", r"/collection/v1_0/requesttopay", self._request, moves_money=True),
            Route("GET", r"/collection/v1_0/requesttopay/([^/]+)", self._status),
            Route("POST", r"/disbursement/v[12]_0/refund", self._refund, moves_money=True),
            Route("GET", r"/disbursement/v1_0/refund/([^/]+)", self._refund_status),
        ]

    def server_error(self) -> Reply:
        return error(500, "INTERNAL_PROCESSING_ERROR", "An internal error occurred.").reply

    def revoke_tokens(self) -> None:
        self.tokens.clear()

    def notify(self, charge: RequestToPay) -> None:
        if charge.callback_url:
            body = json.dumps(charge.describe()).encode()
            headers = {"Content-Type": "application/json"}
            self.send_callback(charge.callback_url, headers, body, charge.callback_method)

    def return_url(self, charge: RequestToPay) -> str:
        return self.host.url  # there is no page to return from

    def _token(self, request: Request, product: str) -> Reply:
        _check_subscription(request, product)
        login = b64encode(":".join(PRODUCTS[product][1:]).encode()).decode()
        if request.headers.get("Authorization") != f"Basic {login}":
            return Reply.json({"error": "login_failed"}, 401)
        if request.body:
            raise validation.malformed()
        token = f"simulator-{token_hex(12)}"
        self.tokens[product, f"Bearer {token}"] = datetime.now(UTC) + TOKEN_LIFE
        life = int(TOKEN_LIFE.total_seconds())
        return Reply.json({"access_token": token, "token_type": "access_token", "expires_in": life})

    def _authenticate(self, request: Request, product: str) -> None:
        _check_subscription(request, product)
        expires = self.tokens.get((product, request.headers.get("Authorization", "")))
        if expires is None or expires <= datetime.now(UTC):
            raise denied("The access token is missing, invalid or expired.")

    def _request(self, request: Request) -> Reply:
        self._authenticate(request, "collection")
        body = validation.read_order(request)
        phone, reference = validation.read_payer(body), request.headers["X-Reference-Id"]
        # With duplicates last, a resend can be refused while the first request is live.
        if self.fault is Fault.REFUSE:
            raise error(500, "NOT_ALLOWED", "The account has no permission.")
        if self.find(reference):
            raise _duplicate()
        charge = RequestToPay(
            reference=reference,
            amount=Decimal(body["amount"]),
            currency=body["currency"],
            phone=phone,
            market=validation.read_market(request),
            fields=body,
            callback_url=request.headers.get("X-Callback-Url", ""),
            # Either method may come, so payments take turns.
            callback_method=("PUT", "POST")[len(self.charges) % 2],
        )
        self.charges.append(charge)
        if self.fault.debits:
            self.debit(charge)
        elif self.fault is Fault.DECLINE:
            self.fail(charge, "NOT_ENOUGH_FUNDS")
        elif phone in FAILING_NUMBERS:
            self.fail(charge, FAILING_NUMBERS[phone])
        return Reply(202)

    def _status(self, request: Request, reference: str) -> Reply:
        self._authenticate(request, "collection")
        market, charge = validation.read_market(request), self.find(reference)
        if charge is None or charge.market != market or self.lookup_blind:
            raise _not_found()
        is_due = charge.phone == SLOW_NUMBER and datetime.now(UTC) >= charge.created + SLOW_DELAY
        if is_due and charge.state is State.OPEN:
            self.debit(charge)
        return Reply.json(charge.describe())

    def _refund(self, request: Request) -> Reply:
        self._authenticate(request, "disbursement")
        body, reference = validation.read_order(request), request.headers["X-Reference-Id"]
        if self.fault is Fault.REFUSE:
            raise error(500, "NOT_ALLOWED", "The account has no permission.")
        if reference in self.refunds:
            raise _duplicate()
        charge = self.find(str(body.get("referenceIdToRefund")), State.PAID)
        amount = Decimal(body["amount"])
        if charge is None or amount > charge.amount - charge.refunded:
            result = {"status": "FAILED", "reason": "NOT_ALLOWED"}
        elif self.fault is Fault.DECLINE:
            result = {"status": "FAILED", "reason": "NOT_ENOUGH_FUNDS"}
        else:
            self.credit(charge, amount)
            result = {"status": "SUCCESSFUL", "financialTransactionId": str(int(token_hex(4), 16))}
        self.refunds[reference] = {k: body.get(k) for k in ("amount", "currency", "externalId")}
        self.refunds[reference] |= result
        return Reply(202)

    def _refund_status(self, request: Request, reference: str) -> Reply:
        self._authenticate(request, "disbursement")
        validation.read_market(request)
        if reference not in self.refunds or self.lookup_blind:
            raise _not_found()
        return Reply.json(self.refunds[reference])


def _check_subscription(request: Request, product: str) -> None:
    if request.headers.get("Ocp-Apim-Subscription-Key") != PRODUCTS[product][0]:
        raise denied("The subscription key is not valid for this product.")


def _duplicate() -> Refusal:
    return error(409, "RESOURCE_ALREADY_EXIST", "The reference id has been used.")


def _not_found() -> Refusal:
    return error(404, "RESOURCE_NOT_FOUND", "The resource was not found.")
