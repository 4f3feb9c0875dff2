"""A merchant, the simulator and a worker that the test drives by hand."""

from functools import cache, partial
from typing import Any

from django.conf import settings
from django.test import Client
from kombu.simple import SimpleQueue
from time_machine import Traveller

from merchants.keys import issue_key
from merchants.models import Merchant
from orchestrator.celery import app
from orchestrator.testing.database import Baseline
from orchestrator.testing.threads import at_once
from payments import tasks
from payments.models import Attempt, Event
from providers.accounts.credentials import set_credential
from providers.models import Provider, ProviderCredential
from providers.secrets import Secrets
from providers.simulator import Call, Simulator
from routing.models import ProviderRoute

Message = tuple[str, list[Any]]  # a task's name and arguments

PHONE = "+2250700000001"
BODY = {"amount": 5000, "payment_method": "PAYIN_ORANGE_CI", "customer": {"phone": PHONE}}


class Api:
    def __init__(self, merchant: Merchant, environment: str = "sandbox") -> None:
        self.record, self.key = issue_key(merchant=merchant, environment=environment)

    def get(self, path: str, **query: Any) -> Any:
        return Client().get(path, query, headers={"Authorization": f"Bearer {self.key}"})

    def post(self, path: str, body: Any = "", **headers: str) -> Any:
        return self.send("post", path, body, **headers)

    def send(self, method: str, path: str, body: Any = "", **headers: str) -> Any:
        headers = {"Authorization": f"Bearer {self.key}", **headers}
        return getattr(Client(), method)(path, body, "application/json", headers=headers)


class World:
    slugs = ("hub2", "paiementpro", "pawapay")  # connected from the start

    def __init__(self, baseline: Baseline, simulator: Simulator, clock: Traveller) -> None:
        simulator.reset()
        baseline.restore()
        self.sim, self.clock = simulator, clock
        self.take_messages()
        self.take_messages(settings.WEBHOOK_QUEUE)
        self.take_messages(settings.REPORT_QUEUE)
        self.merchant = Merchant.objects.create(name="Test shop")
        self.api = Api(self.merchant)
        self.credentials = {slug: self._store_account(slug) for slug in self.slugs}

    def _store_account(self, slug: str) -> ProviderCredential:
        """What `connect` stores, without its checks, which every test would pay for."""
        credential = ProviderCredential.objects.create(
            merchant=self.merchant,
            provider_id=slug,
            environment="sandbox",
            secrets=Secrets(self.sim.secrets(slug)),
            base_url=self.sim.base_url(slug),
        )
        self.sim.set_callback_url(slug, credential.callback_url)
        return credential

    def connect(self, slug: str, **changes: Any) -> ProviderCredential:
        account: dict[str, Any] = {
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

    def route(self, *providers: str, method: str = "PAYIN_ORANGE_CI") -> None:
        """Leave on only these sandbox routes, in this order."""
        for route in ProviderRoute.objects.filter(payin_method__code=method, environment="sandbox"):
            route.is_active = route.provider_id in providers
            route.priority = providers.index(route.provider_id) + 1 if route.is_active else 9
            route.save()

    # The merchant

    def create(self, phone: str = PHONE, method: str = "PAYIN_ORANGE_CI", **fields: Any) -> str:
        """Create a payment, and leave its task in the queue."""
        body = BODY | {"payment_method": method, "customer": {"phone": phone}} | fields
        response = self.api.post("/v1/payments", body)
        assert response.status_code == 201, response.json()
        return response.json()["data"]["id"]

    def act(self, payment_id: str, action: str, body: Any = None, **headers: str) -> Any:
        """Capture, cancel or refund, then let the worker run. Returns the first reply."""
        path = f"/v1/payments/{payment_id}/{action}"
        response = self.api.post(path, body or {}, Prefer="wait=0", **headers)
        self.work()
        return response

    def refunds(self, payment_id: str) -> list[tuple[int, str]]:
        listed = self.api.get(f"/v1/payments/{payment_id}/refunds").json()["data"]
        return [(refund["amount"], refund["status"]) for refund in listed]

    def preview(self, **changes: Any) -> dict[str, Any]:
        return self.api.post("/v1/routing/preview", BODY | changes).json()["data"]

    def pay(self, *args: str, **fields: Any) -> str:
        payment_id = self.create(*args, **fields)
        self.work()
        return payment_id

    def read(self, payment_id: str) -> dict[str, Any]:
        return self.api.get(f"/v1/payments/{payment_id}").json()["data"]

    def status(self, payment_id: str) -> str:
        return self.read(payment_id)["status"]

    def attempts(self, payment_id: str) -> list[tuple[str, str]]:
        listed = self.api.get(f"/v1/payments/{payment_id}/attempts").json()["data"]
        return [(attempt["provider"], attempt["status"]) for attempt in listed]

    def attempt(self, payment_id: str, number: int | None = None) -> Any:
        attempts = Attempt.objects.filter(payment=payment_id)
        return attempts.get(number=number) if number else attempts.last()

    def events(self, payment_id: str) -> list[str]:
        return list(Event.objects.filter(payment=payment_id).values_list("type", flat=True))

    # The payer and the provider

    def approve(self, payment_id: str, number: int | None = None) -> None:
        attempt = self.attempt(payment_id, number)
        assert self.sim.approve(attempt.provider_id, attempt.reference)
        self.work()

    def posts(self, slug: str) -> list[Call]:
        return [call for call in self.sim.calls(slug) if call.method == "POST"]

    # The worker

    def take_messages(self, name: str | None = None) -> list[Message]:
        """Empty the broker's queue into a list of (task name, arguments)."""
        self.sim.wait_for_callbacks()
        messages = []
        for each in [name] if name else [app.conf.task_default_queue, settings.POLL_QUEUE]:
            queue = _queue(each)
            while queue.qsize():
                message = queue.get_nowait()
                messages.append((message.headers["task"], message.payload[0]))
        return messages

    def run(self, message: Message) -> None:
        name, arguments = message
        app.tasks[name](*arguments)

    def run_at_once(self, messages: list[Message]) -> None:
        at_once(*[partial(self.run, message) for message in messages])

    def work(self) -> None:
        for _ in range(50):
            if not (messages := self.take_messages()):
                return
            for message in messages:
                self.run(message)
        raise AssertionError("The tasks keep queueing each other.")

    def deliver(self) -> None:
        """The webhook worker."""
        for message in self.take_messages(settings.WEBHOOK_QUEUE):
            self.run(message)

    def wait(self, seconds: float, step: float | None = None) -> None:
        """Let time pass, with a sweep after each step."""
        step = step or seconds
        for _ in range(round(seconds / step)):
            self.clock.shift(step)
            tasks.sweep()
            self.work()
            tasks.open_overdue_cases()


@cache
def _queue(name: str) -> SimpleQueue:
    """Kept open: connecting costs far more than finding it empty, as most looks do."""
    return app.connection().SimpleQueue(name, no_ack=True)
