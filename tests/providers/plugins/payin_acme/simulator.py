"""Acme's API. A charge is put under the caller's reference, so a repeat makes no second one."""

import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from providers.simulator import Fault, State
from providers.simulator.provider import Charge, SimulatedProvider
from providers.simulator.wire import Refusal, Reply, Route

LIFETIME = timedelta(minutes=5)
STATUSES = {State.OPEN: "open", State.PAID: "paid", State.FAILED: "failed"}


class Acme(SimulatedProvider[Charge]):
    name = "Acme Pay"
    secrets = {"api_key": "simulator-acme-key"}
    declined_code = "no_funds"
    failure_is_final = True

    def routes(self):
        return [
            Route("POST", r"/charges/([^/]+)", self._create, moves_money=True),
            Route("GET", r"/charges/([^/]+)", self._read),
        ]

    def server_error(self):
        return Reply(500)

    def find(self, reference, state=None):
        charge = super().find(reference)
        if charge and charge.state is State.OPEN and datetime.now(UTC) > charge.created + LIFETIME:
            self.fail(charge, "expired")
        return super().find(reference, state)

    def notify(self, charge):
        if self.callback_url:
            body = json.dumps({"reference": charge.reference}).encode()
            self.send_callback(self.callback_url, {"Content-Type": "application/json"}, body)

    def return_url(self, charge):
        return self.host.url  # it has no page for the payer

    def _create(self, request, reference):
        self._authenticate(request)
        if self.fault is Fault.REFUSE:
            return Reply.json({"code": "wallet_down"}, 422)
        if not self.find(reference):
            body = request.json
            charge = Charge(
                reference=reference,
                amount=Decimal(body["amount"]),
                currency=body["currency"],
                phone=body["phone"],
            )
            self.charges.append(charge)
            if self.fault.debits:
                self.debit(charge)
            elif self.fault is Fault.DECLINE:
                self.fail(charge, self.declined_code)
        return self._describe(self.find(reference))

    def _read(self, request, reference):
        self._authenticate(request)
        return self._describe(None if self.lookup_blind else self.find(reference))

    def _describe(self, charge):
        if charge is None:
            return Reply.json({"code": "no_such_charge"}, 404)
        money = {"amount": charge.amount, "currency": charge.currency}
        return Reply.json({"status": STATUSES[charge.state], "code": charge.failure_code, **money})

    def _authenticate(self, request):
        if request.headers.get("Authorization") != f"Bearer {self.secrets['api_key']}":
            raise Refusal(Reply.json({"code": "bad_key"}, 401))


PROVIDER = Acme
