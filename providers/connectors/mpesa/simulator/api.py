"""Tokens, pushes, queries, reversals and their callbacks."""

import json
from base64 import b64encode
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from secrets import token_hex
from typing import Any

from providers.connectors.mpesa.simulator import validation
from providers.connectors.mpesa.simulator.validation import SECRETS, error
from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, Host, SimulatedProvider
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route

TOKEN_SECONDS = 3599
MAX_SHILLINGS = 250_000
SUBSCRIBER_LOCK = timedelta(minutes=1)
PROMPT_LIFE = timedelta(minutes=3)
QUERY_GAP = timedelta(seconds=12)  # the sandbox takes 5 a minute, with no burst
PAYEES = {
    "CustomerPayBillOnline": SECRETS["shortcode"],
    "CustomerBuyGoodsOnline": SECRETS["till_number"],
}


@dataclass(kw_only=True, eq=False)
class Push(Charge):
    callback_url: str
    queries: int = 0

    @property
    def ids(self) -> dict[str, str]:
        number = int(self.link_id[:16], 16)
        return {"MerchantRequestID": self.link_id[16:], "CheckoutRequestID": f"ws_CO_{number}"}

    @property
    def checkout_id(self) -> str:
        return self.ids["CheckoutRequestID"]

    @property
    def receipt(self) -> str:
        return f"S{self.link_id[-9:].upper()}"

    @property
    def result_code(self) -> str:
        return "0" if self.state is State.PAID else self.failure_code or "4999"


class Mpesa(SimulatedProvider[Push]):
    name = "M-Pesa"
    secrets = SECRETS
    declined_code = "1032"

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.token, self.token_expires = "", datetime.now(UTC)
        self._next_query_at = datetime.now(UTC)
        self._prompts: deque[Push] = deque()  # oldest first

    def routes(self) -> list[Route]:
        return [
            Route("GET", r"/oauth/v1/generate", self._generate),
            Route("POST", r"/mpesa/stkpush/v1/processrequest", self._push, moves_money=True),
            Route("POST", r"/mpesa/stkpushquery/v1/query", self._query),
            Route("POST", r"/mpesa/reversal/v1/request", self._reverse, moves_money=True),
        ]

    def server_error(self) -> Reply:
        return error("500.003.1001", "Internal Server Error").reply

    def too_many_requests(self) -> Reply:
        detail = {"errorcode": "policies.ratelimit.SpikeArrestViolation"}
        fault = {"faultstring": "Spike arrest violation.", "detail": detail}
        return Reply.json({"fault": fault}, 429)

    def revoke_tokens(self) -> None:
        self.token_expires = datetime.now(UTC)

    def find(self, reference: str, state: State | None = None) -> Push | None:
        self._time_out_prompts()
        return super().find(reference, state)

    def notify(self, charge: Push) -> None:
        result: dict[str, Any] = charge.ids | _result(charge.result_code)
        if charge.state is State.PAID:
            items = [
                {"Name": "Amount", "Value": float(charge.amount)},
                {"Name": "MpesaReceiptNumber", "Value": charge.receipt},
                {"Name": "Balance"},
                {"Name": "TransactionDate", "Value": int(f"{datetime.now(UTC):%Y%m%d%H%M%S}")},
                {"Name": "PhoneNumber", "Value": int(charge.phone)},
            ]
            result["CallbackMetadata"] = {"Item": items}
        self._post(charge.callback_url, {"Body": {"stkCallback": result}})

    def return_url(self, charge: Push) -> str:
        return self.host.url  # there is no page to return from

    def _generate(self, request: Request) -> Reply:
        login = b64encode(f"{SECRETS['consumer_key']}:{SECRETS['consumer_secret']}".encode())
        if request.query.get("grant_type") != "client_credentials":
            raise error("400.008.02", "Invalid grant type passed")
        if request.headers.get("Authorization") != f"Basic {login.decode()}":
            raise error("400.008.01", "Invalid Authentication passed")
        self.token = f"simulator-{token_hex(12)}"  # which revokes the last one
        self.token_expires = datetime.now(UTC) + timedelta(seconds=TOKEN_SECONDS)
        return Reply.json({"access_token": self.token, "expires_in": str(TOKEN_SECONDS)})

    def _authenticate(self, request: Request) -> None:
        is_current = request.headers.get("Authorization") == f"Bearer {self.token}"
        if not is_current or self.token_expires <= datetime.now(UTC):
            raise error("404.001.03", "Invalid Access Token")

    def _time_out_prompts(self) -> None:
        while self._prompts and self._prompts[0].created + PROMPT_LIFE <= datetime.now(UTC):
            if (push := self._prompts.popleft()).state is State.OPEN:
                self.fail(push, "1037")

    def _push(self, request: Request) -> Reply:
        self._time_out_prompts()
        self._authenticate(request)
        body = validation.read_body(request, validation.PUSH, "CallBackURL")
        validation.check_password(body)
        if self.fault is Fault.REFUSE:
            raise error("500.003.02", "Error Occurred: Spike Arrest Violation")
        if self._is_prompted(body["PhoneNumber"]):
            raise error("500.001.1001", "Unable to lock subscriber, a transaction is in process")
        # A reference used before makes a second payment.
        push = Push(
            reference=body["AccountReference"],
            amount=Decimal(body["Amount"]),
            currency="KES",
            phone=body["PhoneNumber"],
            callback_url=body["CallBackURL"],
        )
        self.charges.append(push)
        self._prompts.append(push)
        is_store = body["BusinessShortCode"] == validation.STORE_NUMBER
        if is_store and body["TransactionType"] == "CustomerPayBillOnline":
            self.fail(push, "SFC_IC0003")
        elif body["PartyB"] != PAYEES[body["TransactionType"]]:
            self.fail(push, "2028")
        elif push.amount > MAX_SHILLINGS:
            self.fail(push, "3")
        elif self.fault is Fault.DECLINE:
            self.fail(push, "1")
        elif self.fault.debits:
            self.debit(push)
        return _accepted(push.ids | {"CustomerMessage": "The request was accepted."})

    def _is_prompted(self, phone: str) -> bool:
        since = datetime.now(UTC) - SUBSCRIBER_LOCK
        return any(
            each.state is State.OPEN and each.created > since
            for each in self.charges.having("phone", phone)
        )

    def _query(self, request: Request) -> Reply:
        self._time_out_prompts()
        self._authenticate(request)
        if self.host.enforce_rate_limits and datetime.now(UTC) < self._next_query_at:
            raise Refusal(self.too_many_requests())
        self._next_query_at = datetime.now(UTC) + QUERY_GAP
        body = validation.read_body(request, validation.QUERY)
        validation.check_password(body)
        wanted = "" if self.lookup_blind else body["CheckoutRequestID"]
        push = self.charges.first("checkout_id", wanted)
        if push:
            push.queries += 1
        # An open push is reported in two ways: first as this error, then as result 4999.
        if push is None or (push.state is State.OPEN and push.queries <= 2):
            raise error("500.001.1001", "The transaction is being processed")
        return _accepted(push.ids | _result(push.result_code) | {"ResultCode": push.result_code})

    def _reverse(self, request: Request) -> Reply:
        self._authenticate(request)
        body = validation.read_body(request, validation.REVERSAL, "ResultURL", "QueueTimeOutURL")
        if self.fault is Fault.REFUSE:
            raise error("400.002.02", "Bad Request - Invalid ReceiverParty")
        named = self.charges.having("receipt", body["TransactionID"])
        push = next((each for each in named if each.state is State.PAID), None)
        code = self._judge_reversal(body, push)
        ids = {"OriginatorConversationID": token_hex(12), "ConversationID": f"AG_{token_hex(12)}"}
        result: dict[str, Any] = {"ResultType": 0, **ids, **_result(code)}
        if push and code == "0":
            self.credit(push, push.amount)
            parameters = [
                {"Key": "Amount", "Value": float(push.amount)},
                {"Key": "OriginalTransactionID", "Value": push.receipt},
            ]
            result["TransactionID"] = f"R{token_hex(5)[:9].upper()}"
            result["ResultParameters"] = {"ResultParameter": parameters}
        self._post(body["ResultURL"], {"Result": result})
        return _accepted(ids)

    def _judge_reversal(self, body: dict[str, Any], push: Push | None) -> str:
        operator = (body["Initiator"], body["SecurityCredential"])
        if operator != (SECRETS["initiator"], SECRETS["security_credential"]):
            return "2001"
        if push is None or body["ReceiverParty"] not in validation.SHORTCODES:
            return "R000002"
        if push.refunded:
            return "R000001"
        return "1" if self.fault is Fault.DECLINE else "0"

    def _post(self, url: str, document: dict[str, Any]) -> None:
        self.send_callback(url, {"Content-Type": "application/json"}, json.dumps(document).encode())


def _result(code: str) -> dict[str, Any]:
    """As callbacks give it, with a number wherever the code is one."""
    description = {"0": "The request was processed.", "4999": "It is still being processed."}
    return {
        "ResultCode": int(code) if code.isdecimal() else code,
        "ResultDesc": description.get(code, "The request did not go through."),
    }


def _accepted(fields: dict[str, Any]) -> Reply:
    return Reply.json({"ResponseCode": "0", "ResponseDescription": "Accepted.", **fields})
