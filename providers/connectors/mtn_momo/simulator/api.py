"""Tokens, requests to pay, refunds and callbacks."""

import json
import time
from base64 import b64encode
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from secrets import token_hex
from typing import Any

from providers.connectors.mtn_momo.simulator import validation
from providers.connectors.mtn_momo.simulator.validation import denied, error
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
PAYING_NUMBER, STUCK_NUMBER = "56733123453", "46733123454"
PAYER_HAS = timedelta(minutes=5)
READS_PER_SECOND = 10


@dataclass(kw_only=True, eq=False)
class RequestToPay(Charge):
    market: str
    fields: dict[str, Any]
    callback_url: str
    callback_method: str

    @property
    def age(self) -> timedelta:
        return datetime.now(UTC) - self.created

    def describe(self) -> dict[str, Any]:
        if self.state is State.PAID:
            number = str(int(self.link_id[:8], 16))
            return self.fields | {"status": "SUCCESSFUL", "financialTransactionId": number}
        if self.state is State.FAILED:
            return self.fields | {"status": "FAILED", "reason": self.failure_code}
        return self.fields | {"status": "CREATED" if self.phone == STUCK_NUMBER else "PENDING"}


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
        self.is_new_platform = False  # momoapi.momo.africa
        self.read_lag = timedelta(0)  # a new request reads as not found for this long
        self.payer_has: timedelta | None = PAYER_HAS  # with None, a request waits for ever
        self._reads: deque[float] = deque(maxlen=READS_PER_SECOND)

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

    def too_many_requests(self) -> Reply:
        body = {"statusCode": 429, "message": "The rate limit is exceeded."}
        return Reply.json(body, 429)

    def find(self, reference: str, state: State | None = None) -> RequestToPay | None:
        charge = super().find(reference, State.OPEN)
        if charge and charge.phone == SLOW_NUMBER and charge.age >= SLOW_DELAY:
            self.debit(charge)
        elif charge and charge.phone != STUCK_NUMBER and self._is_too_late(charge):
            self.fail(charge, "COULD_NOT_PERFORM_TRANSACTION")
        return super().find(reference, state)

    def revoke_tokens(self) -> None:
        self.tokens.clear()

    def notify(self, charge: RequestToPay) -> None:
        if charge.callback_url:
            body = json.dumps(charge.describe()).encode()
            headers = {"Content-Type": "application/json"}
            self.send_callback(charge.callback_url, headers, body, charge.callback_method)

    def return_url(self, charge: RequestToPay) -> str:
        return self.host.url  # there is no page to return from

    def _is_too_late(self, charge: RequestToPay) -> bool:
        return self.payer_has is not None and charge.age >= self.payer_has

    def _count_read(self) -> None:
        now = time.monotonic()
        is_full = len(self._reads) == READS_PER_SECOND and now - self._reads[0] < 1
        if is_full and self.host.enforce_rate_limits:
            raise Refusal(self.too_many_requests())
        self._reads.append(now)

    def _token(self, request: Request, product: str) -> Reply:
        _check_subscription(request, product)
        market = request.headers.get("X-Target-Environment")
        if self.is_new_platform and market not in validation.CURRENCIES:
            return Reply.json({"error": "The X-Target-Environment header is not valid."}, 400)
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
        if self.fault.debits or phone == PAYING_NUMBER:
            self.debit(charge)
        elif self.fault is Fault.DECLINE:
            self.fail(charge, "NOT_ENOUGH_FUNDS")
        elif phone in FAILING_NUMBERS:
            self.fail(charge, FAILING_NUMBERS[phone])
        return Reply(202)

    def _status(self, request: Request, reference: str) -> Reply:
        self._authenticate(request, "collection")
        self._count_read()
        market, charge = validation.read_market(request), self.find(reference)
        if charge is None or charge.market != market or self.lookup_blind:
            raise _not_found()
        if self.read_lag and charge.age < self.read_lag:
            raise _not_found()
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
        self._count_read()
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
