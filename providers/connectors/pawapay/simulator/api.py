"""Starting deposits and refunds, reading them and calling back about them."""

import json
from datetime import timedelta
from decimal import Decimal
from typing import Any

from providers.connectors.pawapay.simulator import operators, refunds, signing, validation
from providers.connectors.pawapay.simulator.account import Account
from providers.connectors.pawapay.simulator.records import Deposit, Refund
from providers.simulator.faults import Fault
from providers.simulator.provider import OTP, Host, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Reply, Request, Route, is_text

API_TOKEN = "simulator-pawapay-token"
CALLBACK_CONTENT_TYPE = "application/json; charset=UTF-8"


class PawaPay(SimulatedProvider[Deposit]):
    name = "PawaPay"
    secrets = {"api_token": API_TOKEN}
    declined_code = "PAYMENT_NOT_APPROVED"
    failure_is_final = True
    signing_is_optional = True

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.account = Account()
        self.refunds: dict[str, Refund] = {}
        self.enqueues_refunds = False  # as when an operator is DELAYED
        self.read_lag = timedelta(0)  # a new deposit reads as NOT_FOUND for this long
        # Each operator has its own. With None, a deposit waits for its payer for ever.
        self.payer_has: timedelta | None = timedelta(minutes=10)

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/v2/deposits", self._initiate, moves_money=True),
            Route("GET", r"/v2/deposits/([^/]+)", self._status),
            Route("POST", r"/v2/refunds", self._refund, moves_money=True),
            Route("GET", r"/v2/refunds/([^/]+)", self._refund_status),
            Route("GET", r"/v2/active-conf", self._active_conf),
            Route("GET", r"/v2/public-key/http", self._public_keys),
        ]

    def server_error(self) -> Reply:
        return validation.error(500, "UNKNOWN_ERROR", "The request could not be processed.").reply

    def find(self, reference: str, state: State | None = None) -> Deposit | None:
        deposit = super().find(reference, State.OPEN)
        is_late = deposit and self.payer_has and deposit.age >= self.payer_has
        if deposit and is_late and not (deposit.stays_pending or deposit.is_reconciling):
            self.fail(deposit, "PAYMENT_NOT_APPROVED")
        return super().find(reference, state)

    def notify(self, charge: Deposit) -> None:
        data = self._describe(charge)
        data.pop("clientReferenceId", None)
        self._call_back(data)

    def finish_refund(self, refund: Refund, failure_code: str = "") -> None:
        refund.status, refund.failure_code = "FAILED" if failure_code else "COMPLETED", failure_code
        if not failure_code:
            self.credit(refund.deposit, refund.amount)
        self._call_back(refund.describe())

    def _call_back(self, data: dict[str, Any]) -> None:
        if not self.callback_url:
            return
        body = json.dumps(data).encode()
        headers = {"Content-Type": CALLBACK_CONTENT_TYPE}
        if self.signing:
            # Fresh signatures on later deliveries are not promised, so a late one can expire.
            headers |= signing.signature_headers(self.callback_url, CALLBACK_CONTENT_TYPE, body)
        self.send_callback(self.callback_url, headers, body)

    def return_url(self, charge: Deposit) -> str:
        return charge.fields["successfulUrl" if charge.state is State.PAID else "failedUrl"]

    def _initiate(self, request: Request) -> Reply:
        _authenticate(request)
        body = request.json
        validation.check_shape(body)
        validation.check_content(body)
        self.account.check_deposit(body)
        deposit_id, account = body["depositId"], body["payer"]["accountDetails"]
        # The order of checks is undocumented. With duplicates last, a resend can be rejected
        # while the first deposit is live. A rejected id is not remembered.
        if self.fault is Fault.REFUSE:
            raise validation.rejection(
                deposit_id, "PROVIDER_TEMPORARILY_UNAVAILABLE", "The provider is unavailable."
            )
        if self.find(deposit_id):
            return Reply.json({"depositId": deposit_id, "status": "DUPLICATE_IGNORED"})

        redirects = account["provider"] in operators.REDIRECT_AUTH
        deposit = Deposit(
            reference=deposit_id,
            amount=Decimal(body["amount"]),
            currency=body["currency"],
            phone=account["phoneNumber"],
            step=Step.LINK if redirects else Step.PIN,
            fields=body,
        )
        self.charges.append(deposit)
        self._advance(deposit)
        return Reply.json(
            {
                "depositId": deposit_id,
                "status": "ACCEPTED",
                "nextStep": "GET_AUTH_URL" if redirects else "FINAL_STATUS",
                "created": deposit.timestamp,
            }
        )

    def _advance(self, deposit: Deposit) -> None:
        """Take a new deposit as far as it goes without the payer."""
        code = deposit.fields.get("preAuthorisationCode")
        outcome = operators.SANDBOX_NUMBERS.get(deposit.phone)
        if self.fault.debits:
            self.debit(deposit)
        elif self.fault is Fault.DECLINE:
            self.fail(deposit, "INSUFFICIENT_BALANCE")
        elif code not in (None, OTP):
            # The failure code for a wrong OTP is undocumented, so it is the vaguest one.
            self.fail(deposit, "UNSPECIFIED_FAILURE")
        elif outcome not in (None, operators.COMPLETES, operators.STAYS_PENDING):
            self.fail(deposit, str(outcome))
        elif outcome == operators.COMPLETES or (code and not outcome):
            self.debit(deposit)
        elif deposit.step is Step.LINK:
            self.notify(deposit)

    def _status(self, request: Request, deposit_id: str) -> Reply:
        _authenticate(request)
        if not is_text(deposit_id, validation.UUID4):
            raise validation.error(400, "INVALID_PARAMETER", "depositId is not a UUIDv4.")
        deposit = self.find(deposit_id)
        if deposit is None or self.lookup_blind or (self.read_lag and deposit.age < self.read_lag):
            return Reply.json({"status": "NOT_FOUND"})
        return Reply.json({"status": "FOUND", "data": self._describe(deposit)})

    def _refund(self, request: Request) -> Reply:
        _authenticate(request)
        body = request.json
        validation.check_refund_shape(body)
        if self.fault is Fault.REFUSE:
            raise refunds.rejection(body, "PAWAPAY_WALLET_OUT_OF_FUNDS", "Your wallet is empty.")
        if body["refundId"] in self.refunds:
            return Reply.json({"refundId": body["refundId"], "status": "DUPLICATE_IGNORED"})
        refund = refunds.admit(body, self.find(body["depositId"]), self.refunds.values())
        self.refunds[refund.id] = refund
        if self.fault is Fault.DECLINE:
            self.finish_refund(refund, "WALLET_LIMIT_REACHED")
        elif self.fault.debits or not self.enqueues_refunds:
            self.finish_refund(refund)
        return Reply.json(
            {"refundId": refund.id, "status": "ACCEPTED", "created": refund.timestamp}
        )

    def _refund_status(self, request: Request, refund_id: str) -> Reply:
        _authenticate(request)
        if not is_text(refund_id, validation.UUID4):
            raise validation.error(400, "INVALID_PARAMETER", "refundId is not a UUIDv4.")
        if refund_id not in self.refunds or self.lookup_blind:
            return Reply.json({"status": "NOT_FOUND"})
        return Reply.json({"status": "FOUND", "data": self.refunds[refund_id].describe()})

    def _active_conf(self, request: Request) -> Reply:
        _authenticate(request)
        return Reply.json(self.account.describe(signs_callbacks=self.signing))

    def _public_keys(self, request: Request) -> Reply:
        _authenticate(request)
        return Reply.json([{"id": signing.KEY_ID, "key": signing.PUBLIC_KEY_PEM}])

    def _describe(self, deposit: Deposit) -> dict[str, Any]:
        fields = deposit.fields
        data = {
            "depositId": deposit.reference,
            "status": deposit.status,
            "amount": f"{deposit.amount:.2f}",
            "currency": deposit.currency,
            "country": operators.country_of(deposit.operator),
            "payer": fields["payer"],
            "customerMessage": fields.get("customerMessage", "Simulator"),
            "created": deposit.timestamp,
        }
        if "clientReferenceId" in fields:
            data["clientReferenceId"] = fields["clientReferenceId"]
        if items := fields.get("metadata"):
            data["metadata"] = {k: v for item in items for k, v in item.items() if k != "isPII"}
        if deposit.state is State.PAID:
            data["providerTransactionId"] = deposit.link_id[:12].upper()
        elif deposit.failure_code:
            data["failureReason"] = validation.failure_reason(
                deposit.failure_code, "The deposit did not go through."
            )
        elif deposit.step is Step.LINK:
            data |= {"nextStep": "REDIRECT_TO_AUTH_URL", "authorizationUrl": self.link(deposit)}
        return data


def _authenticate(request: Request) -> None:
    authorization = request.headers.get("Authorization")
    if not authorization:
        raise validation.error(401, "NO_AUTHENTICATION", "No API token was sent.")
    if authorization != f"Bearer {API_TOKEN}":
        raise validation.error(403, "AUTHENTICATION_ERROR", "The API token is not valid.")
