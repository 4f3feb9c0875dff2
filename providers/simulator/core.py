"""The simulator as tests and the demo drive it."""

import threading
from collections.abc import Iterable
from functools import partial
from typing import Any, TypeVar

from providers.simulator.callbacks import Courier
from providers.simulator.control import Control
from providers.simulator.discovery import discover
from providers.simulator.faults import CallbackFault, Fault
from providers.simulator.provider import SimulatedProvider
from providers.simulator.records import Call, Credit, Debit, Delivery, State, Transaction
from providers.simulator.server import Port
from providers.simulator.wire import Reply, Request, Route, find_route, is_web_url

Record = TypeVar("Record", Call, Credit, Debit, Delivery, Transaction)


class Simulator:
    def __init__(self, port: int = 0) -> None:
        self.slow_seconds: float = 3
        self.hang_seconds: float = 60
        self.late_seconds: float | None = 5
        self.enforce_rate_limits = True

        # Guards all state. Never held while a reply is delayed or a callback is sent.
        self.lock = threading.RLock()
        self.courier = Courier()
        self.debits: list[Debit] = []
        self.credits: list[Credit] = []
        self._calls: list[Call] = []
        self._providers = self._new_providers()
        self._abandon_replies = threading.Event()
        self._control_number = port
        self._control_port: Port | None = None
        self._ports: dict[str, Port] = {}

    def start(self) -> None:
        with self.lock:
            if self._control_port:
                return
            self._control_port = Port(Control(self).answer, self._control_number)
            self._control_port.listen()
            self._ports = {slug: Port(partial(self._answer, slug)) for slug in self.slugs}
            self._align_ports()

    def stop(self) -> None:
        with self.lock:
            for port in (self._control_port, *self._ports.values()):
                if port:
                    port.close()
            self._control_port, self._ports = None, {}
            self.courier.drop_unsent()
            self._release_hanging()

    def reset(self, *, keep_callback_urls: bool = False) -> None:
        with self.lock:
            previous, self._providers = self._providers, self._new_providers()
            if keep_callback_urls:
                for slug, provider in self._providers.items():
                    provider.callback_url = previous[slug].callback_url
            self.debits.clear()
            self.credits.clear()
            self._calls.clear()
            self.courier.reset()
            self._release_hanging()
            self._align_ports()

    @property
    def url(self) -> str:
        if not self._control_port:
            raise RuntimeError("The simulator is not running.")
        return self._control_port.url

    @property
    def slugs(self) -> list[str]:
        return list(self._providers)

    def provider(self, slug: str) -> SimulatedProvider[Any]:
        """The live provider object. Hold `lock` while using it."""
        return self._providers[slug]

    def base_url(self, slug: str) -> str:
        if not self._ports:
            raise RuntimeError("The simulator is not running.")
        return self._ports[slug].url

    def secrets(self, slug: str) -> dict[str, str]:
        return dict(self.provider(slug).secrets)

    def set_callback_url(self, slug: str, url: str) -> None:
        if not is_web_url(url):
            raise ValueError("A callback URL must be an http:// or https:// address.")
        with self.lock:
            self.provider(slug).callback_url = url

    def set_fault(self, slug: str, fault: Fault) -> None:
        with self.lock:
            self.provider(slug).fault = Fault(fault)
            self._align_ports()

    def set_callback_fault(self, slug: str, fault: CallbackFault) -> None:
        with self.lock:
            self.provider(slug).callback_fault = CallbackFault(fault)

    def deal_faults(self, slug: str, faults: Iterable[Fault]) -> None:
        """One for each call that moves money, until they run out. `down` needs `set_fault`."""
        with self.lock:
            self.provider(slug).dealt_faults = iter(faults)

    def deal_callback_faults(self, slug: str, faults: Iterable[CallbackFault]) -> None:
        with self.lock:
            self.provider(slug).dealt_callback_faults = iter(faults)

    def set_signing(self, slug: str, signing: bool) -> None:
        with self.lock:
            self.provider(slug).signing = signing

    def set_lookup_blind(self, slug: str, blind: bool) -> None:
        with self.lock:
            self.provider(slug).lookup_blind = blind

    def revoke_tokens(self, slug: str) -> None:
        with self.lock:
            self.provider(slug).revoke_tokens()

    def approve(self, slug: str, reference: str) -> bool:
        """The payer pays. True if money moved, or now needs only the merchant's capture."""
        with self.lock:
            provider = self.provider(slug)
            charge = provider.find(reference, State.OPEN)
            if charge is None:
                return False
            provider.approve(charge)
            return charge.state in (State.PAID, State.AUTHORIZED)

    def decline(self, slug: str, reference: str) -> bool:
        return self.fail(slug, reference, self.provider(slug).declined_code)

    def fail(self, slug: str, reference: str, code: str) -> bool:
        with self.lock:
            provider = self.provider(slug)
            charge = provider.find(reference, State.OPEN)
            if charge is None:
                return False
            provider.fail(charge, code)
            return True

    def debit_late(self, slug: str, reference: str) -> bool:
        """Turn a failed transaction into a paid one, where the provider may do that."""
        with self.lock:
            provider = self.provider(slug)
            charge = provider.find(reference, State.FAILED)
            if charge is None or provider.failure_is_final:
                return False
            provider.debit(charge)
            return True

    def release_callbacks(self, reverse: bool = False) -> None:
        self.courier.release(reverse=reverse)

    def wait_for_callbacks(self) -> None:
        self.courier.wait()

    def deliveries(self, slug: str | None = None) -> list[Delivery]:
        return self._only(slug, self.courier.deliveries())

    def transactions(self, slug: str | None = None) -> list[Transaction]:
        records = (
            Transaction(provider.slug, c.reference, c.amount, c.currency, c.phone, c.state)
            for provider in self._providers.values()
            for c in provider.charges
        )
        return self._only(slug, records)

    def ledger(self, slug: str | None = None) -> list[Debit]:
        return self._only(slug, self.debits)

    def refunds(self, slug: str | None = None) -> list[Credit]:
        return self._only(slug, self.credits)

    def calls(self, slug: str | None = None) -> list[Call]:
        return self._only(slug, self._calls)

    def _only(self, slug: str | None, records: Iterable[Record]) -> list[Record]:
        # A misspelt slug must not read as "nothing was debited".
        if slug is not None and slug not in self._providers:
            raise KeyError(slug)
        with self.lock:
            return [record for record in records if slug in (None, record.provider)]

    def _new_providers(self) -> dict[str, SimulatedProvider[Any]]:
        return {slug: provider(slug, self) for slug, provider in discover().items()}

    def _align_ports(self) -> None:
        for slug, port in self._ports.items():
            if self.provider(slug).fault is Fault.DOWN:
                port.refuse()
            else:
                port.listen()

    def _release_hanging(self) -> None:
        self._abandon_replies.set()
        self._abandon_replies = threading.Event()

    def _answer(self, slug: str, request: Request) -> Reply | None:
        with self.lock:
            if not self._ports:
                return None
            is_form = request.headers.get_content_type() == "application/x-www-form-urlencoded"
            body = request.form if is_form else request.json
            provider, debits = self.provider(slug), len(self.debits)
            route = find_route(provider.routes(), request)
            switch, fault = provider.fault, _fault_for(provider, route)
            if route and route.moves_money:
                provider.fault = fault  # providers read it there
            try:
                reply, delay = self._process(provider, route, request, fault)
            finally:
                provider.fault, debited = switch, len(self.debits) > debits
                self._calls.append(Call(slug, request.method, request.path, body, fault, debited))
            abandoned = self._abandon_replies
        # The work is done before the wait, so a client that times out has still been served.
        if delay and abandoned.wait(delay):
            return None
        return reply

    def _process(
        self, provider: SimulatedProvider[Any], route: Route | None, request: Request, fault: Fault
    ) -> tuple[Reply | None, float]:
        """The reply under that fault, and how long to hold it back."""
        if fault is Fault.ERROR_500:
            return provider.server_error(), 0
        if fault is Fault.RATE_LIMIT:
            return provider.too_many_requests(), 0
        if fault is Fault.DROP_UNREAD:
            return None, 0
        reply = route.answer(request) if route else Reply(404)
        match fault:
            case Fault.SLOW:
                return reply, self.slow_seconds
            case Fault.DEBIT_THEN_HANG:
                return reply, self.hang_seconds
            case Fault.DEBIT_THEN_500:
                return provider.server_error(), 0
            case Fault.DROP_CONNECTION:
                return None, 0
        return reply, 0


def _fault_for(provider: SimulatedProvider[Any], route: Route | None) -> Fault:
    fault = provider.fault
    if route is None or not route.moves_money:
        return fault if fault in (Fault.SLOW, Fault.RATE_LIMIT) else Fault.NONE
    return next(provider.dealt_faults, fault) if fault is Fault.NONE else fault
