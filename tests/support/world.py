"""A merchant, the simulator and a worker that the test drives by hand."""

from functools import partial

from django.conf import settings
from django.test import Client

from merchants.keys import issue_key
from merchants.models import Merchant
from orchestrator.celery import app
from payments import tasks
from payments.models import Attempt, Event
from providers.accounts.credentials import set_credential
from providers.models import Provider
from routing.models import ProviderRoute
from tests.support.threads import at_once

PHONE = "+2250700000001"
BODY = {"amount": 5000, "payment_method": "PAYIN_ORANGE_CI", "customer": {"phone": PHONE}}


class Api:
    def __init__(self, merchant, environment="sandbox"):
        self.record, self.key = issue_key(merchant=merchant, environment=environment)

    def get(self, path, **query):
        return Client().get(path, query, headers={"Authorization": f"Bearer {self.key}"})

    def post(self, path, body="", **headers):
        return self.send("post", path, body, **headers)

    def send(self, method, path, body="", **headers):
        headers = {"Authorization": f"Bearer {self.key}", **headers}
        return getattr(Client(), method)(path, body, "application/json", headers=headers)


class World:
    slugs = ("hub2", "paiementpro", "pawapay")  # connected from the start

    def __init__(self, baseline, simulator, clock):
        simulator.reset()
        baseline.restore()
        self.sim, self.clock = simulator, clock
        self.take_messages()
        self.take_messages(settings.WEBHOOK_QUEUE)
        self.merchant = Merchant.objects.create(name="Test shop")
        self.api = Api(self.merchant)
        self.credentials = {slug: self.connect(slug) for slug in self.slugs}

    def connect(self, slug, **changes):
        account = {
            "merchant": self.merchant,
            "environment": "sandbox",
            "secrets": self.sim.secrets(slug),
            "base_url": self.sim.base_url(slug),
        }
        provider, _ = Provider.objects.get_or_create(pk=slug, defaults={"name": slug})
        credential = set_credential(provider=provider, **account | changes)
        if not changes:
            self.sim.set_callback_url(slug, credential.callback_url)
        return credential

    def route(self, *providers, method="PAYIN_ORANGE_CI"):
        """Leave on only these sandbox routes, in this order."""
        for route in ProviderRoute.objects.filter(payin_method__code=method, environment="sandbox"):
            route.is_active = route.provider_id in providers
            route.priority = providers.index(route.provider_id) + 1 if route.is_active else 9
            route.save()

    # The merchant

    def create(self, phone=PHONE, method="PAYIN_ORANGE_CI", **fields):
        """Create a payment, and leave its task in the queue."""
        body = BODY | {"payment_method": method, "customer": {"phone": phone}} | fields
        response = self.api.post("/v1/payments", body)
        assert response.status_code == 201, response.json()
        return response.json()["data"]["id"]

    def act(self, payment_id, action, body=None, **headers):
        """Capture, cancel or refund, then let the worker run. Returns the first reply."""
        path = f"/v1/payments/{payment_id}/{action}"
        response = self.api.post(path, body or {}, Prefer="wait=0", **headers)
        self.work()
        return response

    def refunds(self, payment_id):
        listed = self.api.get(f"/v1/payments/{payment_id}/refunds").json()["data"]
        return [(refund["amount"], refund["status"]) for refund in listed]

    def preview(self, **changes):
        return self.api.post("/v1/routing/preview", BODY | changes).json()["data"]

    def pay(self, *args, **fields):
        payment_id = self.create(*args, **fields)
        self.work()
        return payment_id

    def read(self, payment_id):
        return self.api.get(f"/v1/payments/{payment_id}").json()["data"]

    def status(self, payment_id):
        return self.read(payment_id)["status"]

    def attempts(self, payment_id):
        listed = self.api.get(f"/v1/payments/{payment_id}/attempts").json()["data"]
        return [(attempt["provider"], attempt["status"]) for attempt in listed]

    def attempt(self, payment_id, number=None):
        attempts = Attempt.objects.filter(payment=payment_id)
        return attempts.get(number=number) if number else attempts.last()

    def events(self, payment_id):
        return list(Event.objects.filter(payment=payment_id).values_list("type", flat=True))

    # The payer and the provider

    def approve(self, payment_id, number=None):
        attempt = self.attempt(payment_id, number)
        assert self.sim.approve(attempt.provider_id, attempt.reference)
        self.work()

    def posts(self, slug):
        return [call for call in self.sim.calls(slug) if call.method == "POST"]

    # The worker

    def take_messages(self, name=None):
        """Empty the broker's queue into a list of (task name, arguments)."""
        self.sim.wait_for_callbacks()
        messages = []
        for each in [name] if name else [app.conf.task_default_queue, settings.POLL_QUEUE]:
            with app.connection() as broker, broker.SimpleQueue(each, no_ack=True) as queue:
                while queue.qsize():
                    message = queue.get_nowait()
                    messages.append((message.headers["task"], message.payload[0]))
        return messages

    def run(self, message):
        name, arguments = message
        app.tasks[name](*arguments)

    def run_at_once(self, messages):
        at_once(*[partial(self.run, message) for message in messages])

    def work(self):
        for _ in range(50):
            if not (messages := self.take_messages()):
                return
            for message in messages:
                self.run(message)
        raise AssertionError("The tasks keep queueing each other.")

    def deliver(self):
        """The webhook worker."""
        for message in self.take_messages(settings.WEBHOOK_QUEUE):
            self.run(message)

    def wait(self, seconds, step=None):
        """Let time pass, with a sweep after each step."""
        step = step or seconds
        for _ in range(round(seconds / step)):
            self.clock.shift(step)
            tasks.sweep()
            self.work()
            tasks.open_overdue_cases()
