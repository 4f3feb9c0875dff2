"""Paystack's routes and webhooks."""

import hmac
import json
from datetime import UTC, datetime, timedelta
from typing import Any

from providers.connectors.paystack.simulator import validation
from providers.connectors.paystack.simulator.records import Refund, Transaction
from providers.connectors.paystack.simulator.validation import SECRET_KEY, error
from providers.simulator.faults import Fault
from providers.simulator.provider import OTP, Host, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Reply, Request, Route, is_web_url

STEPS = {"vod": Step.OTP, "orange": Step.OTP, "wave": Step.LINK}
NO_FUNDS = "Insufficient funds"
PROMPT_LIFETIME = timedelta(seconds=180)


class Paystack(SimulatedProvider[Transaction]):
    name = "Paystack"
    secrets = {"secret_key": SECRET_KEY}
    declined_code = "Declined"

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.refunds: list[Refund] = []

    def routes(self) -> list[Route]:
        return [
            Route("POST", r"/transaction/initialize", self._initialize, moves_money=True),
            Route("GET", r"/transaction/verify/([^/]+)", self._verify),
            Route("POST", r"/charge", self._charge, moves_money=True),
            Route("POST", r"/charge/submit_otp", self._submit_otp, moves_money=True),
            Route("GET", r"/charge/([^/]+)", self._check_charge),
            Route("POST", r"/refund", self._refund, moves_money=True),
            Route("GET", r"/refund", self._list_refunds),
            Route("GET", r"/refund/(\d+)", self._fetch_refund),
        ]

    def server_error(self) -> Reply:
        return error(500, "An error occurred").reply

    def too_many_requests(self) -> Reply:
        body = {"status": False, "message": "Rate limit exceeded!", "type": "api_error"}
        return Reply.json(body | {"code": "rate_limited"}, 429)

    def find(self, reference: str, state: State | None = None) -> Transaction | None:
        for transaction in self.charges.having("reference", reference):
            self._lapse(transaction)
        return super().find(reference, state)

    def notify(self, charge: Transaction) -> None:
        if charge.state is State.PAID:  # failures are never announced
            self._send_event("charge.success", charge.summarize())

    def return_url(self, charge: Transaction) -> str:
        if not charge.callback_url:
            return self.link(charge)
        joint = "&" if "?" in charge.callback_url else "?"
        return f"{charge.callback_url}{joint}trxref={charge.reference}&reference={charge.reference}"

    def approve(self, charge: Transaction) -> None:
        if self.fault is Fault.DECLINE:
            self.fail(charge, NO_FUNDS)
        else:
            self.debit(charge)

    def fail(self, charge: Transaction, code: str) -> None:
        if charge.channel == "card":
            charge.failure_code = code  # it reads `failed`, yet the page takes another card
        else:
            super().fail(charge, code)

    def fail_refund(self, refund: Refund) -> None:
        """The payer's bank sends it back."""
        refund.status = "failed"
        refund.transaction.refunded -= refund.amount
        self._send_event("refund.failed", refund.event())

    def _lapse(self, transaction: Transaction) -> None:
        """Only a prompt has a documented end. A link or a request for a code stays open."""
        is_waiting = transaction.state is State.OPEN and transaction.step is Step.PIN
        if is_waiting and datetime.now(UTC) >= transaction.created + PROMPT_LIFETIME:
            transaction.has_timed_out = True
            self.fail(transaction, "The transaction was not completed")

    def _initialize(self, request: Request) -> Reply:
        body = validation.read_body(request)
        validation.check_payment(body)
        if "callback_url" in body and not is_web_url(body["callback_url"]):
            raise error(400, "Invalid callback URL")
        transaction = self._open(body, channel="card", phone="", step=Step.LINK)
        transaction.callback_url = body.get("callback_url", "")
        data = {
            "authorization_url": self.link(transaction),
            "access_code": transaction.link_id,
            "reference": transaction.reference,
        }
        return _reply("Authorization URL created", data)

    def _charge(self, request: Request) -> Reply:
        body = validation.read_body(request)
        validation.check_payment(body)
        validation.check_wallet(body)
        wallet = body["mobile_money"]
        step = STEPS.get(wallet["provider"], Step.PIN)
        transaction = self._open(body, channel="mobile_money", phone=wallet["phone"], step=step)
        if self.fault.debits:
            self.debit(transaction)
        elif self.fault is Fault.DECLINE:
            self.fail(transaction, NO_FUNDS)
        return self._attempted(transaction)

    def _open(self, body: dict[str, Any], *, channel: str, phone: str, step: Step) -> Transaction:
        amount = validation.read_amount(body.get("amount"), body["currency"])
        if self.fault is Fault.REFUSE:
            raise error(400, "No active channel to process transaction")
        if self.find(body["reference"]):
            raise error(400, "Duplicate Transaction Reference")
        transaction = Transaction(
            reference=body["reference"],
            amount=amount,
            currency=body["currency"],
            email=body["email"],
            channel=channel,
            phone=phone,
            step=step,
        )
        self.charges.append(transaction)
        return transaction

    def _submit_otp(self, request: Request) -> Reply:
        body = validation.read_body(request)
        transaction = self.find(str(body.get("reference")), State.OPEN)
        if transaction is None or transaction.step is not Step.OTP:
            raise error(400, "Transaction reference is invalid")
        if body.get("otp") != OTP:
            raise error(400, "The OTP provided is incorrect")  # and the payer may try again
        self.approve(transaction)
        return self._attempted(transaction)

    def _attempted(self, transaction: Transaction) -> Reply:
        if transaction.state is State.FAILED:
            body = {"status": False, "message": "Charge attempted", "data": self._step(transaction)}
            return Reply.json(body, 400)
        return _reply("Charge attempted", self._step(transaction))

    def _step(self, transaction: Transaction) -> dict[str, Any]:
        if transaction.state is State.PAID:
            return transaction.summarize()
        if transaction.failure_code:
            status = "timeout" if transaction.has_timed_out else "failed"
            step = {"status": status, "message": transaction.failure_code}
        elif transaction.step is Step.LINK:
            step = {"status": "open_url", "url": self.link(transaction)}
        elif transaction.step is Step.OTP:
            step = {"status": "send_otp", "display_text": "Enter the code from your operator."}
        else:
            step = {"status": "pay_offline", "display_text": "Authorize it on your phone."}
        return {"reference": transaction.reference, **step}

    def _verify(self, request: Request, reference: str) -> Reply:
        transaction = self._read(request, reference, "Transaction reference not found")
        return _reply("Verification successful", transaction.describe())

    def _check_charge(self, request: Request, reference: str) -> Reply:
        transaction = self._read(request, reference, "Transaction reference is invalid")
        return _reply("Reference check successful", self._step(transaction))

    def _read(self, request: Request, reference: str, if_missing: str) -> Transaction:
        validation.authenticate(request)
        transaction = self.find(reference)
        if transaction is None or self.lookup_blind:
            raise error(400, if_missing)
        return transaction

    def _refund(self, request: Request) -> Reply:
        body = validation.read_body(request)
        transaction = self.find(str(body.get("transaction")), State.PAID)
        if transaction is None:
            raise error(404, "Transaction not found")
        amount = left = transaction.amount - transaction.refunded
        if "amount" in body:
            amount = validation.read_amount(body["amount"], transaction.currency)
        if not 0 < amount <= left:
            raise error(400, "Refund amount cannot be more than what is left of the transaction")
        if self.fault in (Fault.REFUSE, Fault.DECLINE):
            raise error(400, "Insufficient balance to process refund")
        # With no key to go by, a repeat is a second refund.
        refund = Refund(transaction, amount, str(body.get("merchant_note", "")))
        self.refunds.append(refund)
        self.credit(transaction, amount)
        self._send_event("refund.processed", refund.event())
        queued = {"status": "pending", "transaction": transaction.describe()}
        return _reply("Refund has been queued for processing", refund.describe() | queued)

    def _fetch_refund(self, request: Request, refund_id: str) -> Reply:
        validation.authenticate(request)
        for refund in self.refunds:
            if str(refund.id) == refund_id and not self.lookup_blind:
                return _reply("Refund retrieved", refund.describe())
        raise error(404, "Refund not found")

    def _list_refunds(self, request: Request) -> Reply:
        validation.authenticate(request)
        query, found = request.query, [] if self.lookup_blind else self.refunds[::-1]
        try:
            size, page = int(query.get("perPage", 50)), int(query.get("page", 1))
            if "from" in query:
                found = [r for r in found if r.created >= datetime.fromisoformat(query["from"])]
            if "to" in query:
                found = [r for r in found if r.created <= datetime.fromisoformat(query["to"])]
        except (ValueError, TypeError):
            raise error(400, "Invalid query parameter") from None
        listed = [refund.describe() for refund in found[(page - 1) * size : page * size]]
        return _reply("Refunds retrieved", listed)

    def _send_event(self, event: str, data: dict[str, Any]) -> None:
        if self.callback_url:
            body = json.dumps({"event": event, "data": data}).encode()
            signature = hmac.new(SECRET_KEY.encode(), body, "sha512").hexdigest()
            headers = {"Content-Type": "application/json", "x-paystack-signature": signature}
            self.send_callback(self.callback_url, headers, body)


def _reply(message: str, data: object) -> Reply:
    return Reply.json({"status": True, "message": message, "data": data})
