"""Creating an intent, attempting it, confirming an OTP, reading back, and webhooks."""

import hashlib
import hmac
import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from time import monotonic

from providers.connectors.hub2.simulator import validation
from providers.connectors.hub2.simulator.intents import MERCHANT_ID, Attempt, Intent
from providers.connectors.hub2.simulator.validation import error, require
from providers.simulator.faults import Fault
from providers.simulator.provider import OTP, Host, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Reply, Request, Route, is_text

API_KEY = "simulator-hub2-api-key"
WEBHOOK_SECRET = "simulator-hub2-webhook-secret"
HEADERS = {"ApiKey": API_KEY, "MerchantId": MERCHANT_ID, "Environment": "sandbox"}
SANDBOX_NUMBER = "00000001"
PAGE_SIZE = 10
ORANGE_CI_CODE_LIFETIME = timedelta(minutes=10)


class Hub2(SimulatedProvider[Attempt]):
    name = "Hub2"
    secrets = {"api_key": API_KEY, "merchant_id": MERCHANT_ID, "webhook_secret": WEBHOOK_SECRET}
    declined_code = "canceled_by_customer"

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self._intents: dict[str, Intent] = {}
        self._read_times: dict[str, list[float]] = {}

    def routes(self) -> list[Route]:
        intent = r"/payment-intents/([^/]+)"
        return [
            Route("POST", r"/payment-intents", self._create),
            Route("POST", intent + r"/payments", self._attempt, moves_money=True),
            Route("POST", intent + r"/authentication", self._confirm),
            Route("GET", r"/payment-intents", self._search),
            Route("GET", intent, self._read),
            Route("GET", intent + r"/status", self._status),
        ]

    def server_error(self) -> Reply:
        return error(500, "The request could not be processed.").reply

    def too_many_requests(self) -> Reply:
        return error(429, "Too Many Requests").reply

    def find(self, reference: str, state: State | None = None) -> Attempt | None:
        for attempt in self.charges.having("reference", reference):
            self._lapse(attempt)
        return super().find(reference, state)

    def notify(self, charge: Attempt) -> None:
        self._announce(
            charge.intent, "succeeded" if charge.state is State.PAID else "payment_failed"
        )

    def return_url(self, charge: Attempt) -> str:
        paid, unpaid = validation.redirection_fields(charge.fields)
        return charge.fields["mobileMoney"][paid if charge.state is State.PAID else unpaid]

    def _create(self, request: Request) -> Reply:
        _check_headers(request, required=True)
        body = request.json
        validation.check_intent(body)
        # Nothing says that purchaseReference is unique, so a repeat makes another intent.
        intent = Intent(
            customer_reference=body["customerReference"],
            purchase_reference=body["purchaseReference"],
            amount=body["amount"],
            currency=body["currency"],
        )
        self._intents[intent.id] = intent
        self._announce(intent, "created")
        return Reply.json(intent.describe(), 201)

    def _attempt(self, request: Request, intent_id: str) -> Reply:
        intent = self._intent_to_pay(request, intent_id)
        body = request.json
        validation.check_attempt(body)
        # Accepted even if the intent is being paid or is paid: no guard is documented.
        attempt = Attempt(
            reference=intent.purchase_reference,
            amount=Decimal(intent.amount),  # No currency that Hub2 covers has a minor unit.
            currency=intent.currency,
            phone=body["mobileMoney"]["msisdn"],
            intent=intent,
            fields=body,
        )
        intent.attempts.append(attempt)
        self.charges.append(attempt)
        self._announce(intent, "processing")
        # Written first, since processing is asynchronous: no next action and no result yet.
        reply = Reply.json(intent.describe(), 201)
        self._advance(attempt)
        return reply

    def _advance(self, attempt: Attempt) -> None:
        """Take a new attempt as far as it goes without the payer."""
        attempt.started = True
        fields = attempt.fields
        is_orange = fields["provider"] == "orange"
        if code := validation.route_failure(fields, attempt.currency):
            self.fail(attempt, code)
        elif self.fault is Fault.REFUSE:
            self.fail(attempt, "service_unavailable")
        elif self.fault is Fault.DECLINE:
            self.fail(attempt, "customer_insufficient_funds")
        elif self.fault.debits:
            self.debit(attempt)
        elif is_orange and "otp" in fields["mobileMoney"]:
            self._settle_by_otp(attempt, fields["mobileMoney"]["otp"])
        elif attempt.phone == SANDBOX_NUMBER:
            self.debit(attempt)
        elif validation.redirection_fields(fields):
            data = {"url": self.link(attempt), "method": "GET", "headers": {}, "data": {}}
            self._ask(attempt, Step.LINK, "redirection", data)
        elif is_orange:
            self._ask(attempt, Step.OTP, "otp", {})

    def _ask(self, attempt: Attempt, step: Step, kind: str, data: object) -> None:
        # The message can be a translation key, unfit to show, so it always is one.
        message = f"mm_{attempt.fields['provider']}_sandbox.{kind}"
        attempt.step = step
        attempt.next_action = {"type": kind, "message": message, "data": data}
        self._announce(attempt.intent, "action_required")

    def _lapse(self, attempt: Attempt) -> None:
        """Only this wait has a documented end. Any other stays open for ever."""
        wallet = attempt.fields["provider"], attempt.fields["country"]
        is_waiting = attempt.state is State.OPEN and attempt.step is Step.OTP
        is_over = datetime.now(UTC) >= attempt.created + ORANGE_CI_CODE_LIFETIME
        if wallet == ("orange", "CI") and is_waiting and is_over:
            self.fail(attempt, "authentication_timeout")

    def _confirm(self, request: Request, intent_id: str) -> Reply:
        intent = self._intent_to_pay(request, intent_id)
        code = request.json.get("confirmationCode")
        require(is_text(code), "confirmationCode")
        waiting = [a for a in intent.attempts if a.state is State.OPEN and a.step is Step.OTP]
        if not waiting:
            raise error(409, "No payment is waiting for a confirmation code.")
        attempt = waiting[-1]
        attempt.next_action = None
        # This reply is undocumented, so like an attempt's it does not give the result.
        reply = Reply.json(intent.describe(), 201)
        self._settle_by_otp(attempt, code)
        return reply

    def _settle_by_otp(self, attempt: Attempt, code: str) -> None:
        if code == OTP:
            self.debit(attempt)
        else:
            self.fail(attempt, "authentication_failed")

    def _read(self, request: Request, intent_id: str) -> Reply:
        intent = self._authorised_intent(request, intent_id, request.query.get("token"))
        self._throttle(request, calls=1, seconds=5)
        return Reply.json(intent.describe(hide_attempts=self.lookup_blind))

    def _status(self, request: Request, intent_id: str) -> Reply:
        intent = self._authorised_intent(request, intent_id, request.query.get("token"))
        if "token" not in request.query:
            self._throttle(request, calls=5, seconds=5)
        # Only a status is promised, so the attempts are left out.
        status = intent.describe(hide_attempts=self.lookup_blind)["status"]
        return Reply.json({"id": intent.id, "status": status})

    def _search(self, request: Request) -> Reply:
        _check_headers(request, required=True)
        start = validation.search_start(request.query.get("from"))
        self._throttle(request, calls=1, seconds=30)
        reference = request.query.get("purchaseReference")
        found = [
            intent
            for intent in self._intents.values()
            if intent.created >= start and reference in (None, intent.purchase_reference)
        ]
        return Reply.json([i.describe(hide_attempts=self.lookup_blind) for i in found[:PAGE_SIZE]])

    def _intent_to_pay(self, request: Request, intent_id: str) -> Intent:
        require(isinstance(request.json, dict), "The JSON body")
        require(is_text(request.json.get("token")), "token")
        return self._authorised_intent(request, intent_id, request.json["token"])

    def _authorised_intent(self, request: Request, intent_id: str, token: str | None) -> Intent:
        _check_headers(request, required=token is None)
        intent = self._intents.get(intent_id)
        if intent is None:
            raise error(404, "No such payment intent.")
        if token not in (None, intent.token):
            raise error(401, "The token does not belong to this payment intent.")
        for attempt in intent.attempts:
            self._lapse(attempt)
        return intent

    def _throttle(self, request: Request, *, calls: int, seconds: int) -> None:
        if not self.host.enforce_rate_limits:
            return
        now = monotonic()
        recent = [at for at in self._read_times.get(request.path, []) if now - at < seconds]
        if len(recent) >= calls:
            raise error(429, f"The limit is {calls} in {seconds} seconds.")
        self._read_times[request.path] = [*recent, now]

    def _announce(self, intent: Intent, event: str) -> None:
        intent.updated = datetime.now(UTC)
        if not self.callback_url:
            return
        envelope = {
            "type": f"payment_intent.{event}",
            "data": intent.describe(),
            "mode": "sandbox",
            "test": False,  # False even in the sandbox.
        }
        body = json.dumps(envelope, separators=(",", ":")).encode()
        signature = hmac.new(WEBHOOK_SECRET.encode(), body, hashlib.sha256).hexdigest()
        headers = {"Content-Type": "application/json", "Hub2-Signature": f"s1={signature}"}
        self.send_callback(self.callback_url, headers, body)


def _check_headers(request: Request, *, required: bool) -> None:
    """An intent's token makes the headers optional, but wrong ones are still refused."""
    for name, expected in HEADERS.items():
        value = request.headers.get(name)
        if value != expected and (required or value is not None):
            raise error(401, f"The {name} header is missing or not valid for this sandbox key.")
