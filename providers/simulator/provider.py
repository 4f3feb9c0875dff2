"""What every simulated provider shares: its switches and the life of a charge."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from enum import StrEnum, auto
from typing import ClassVar, Generic, Protocol, TypeVar

from providers.simulator.callbacks import Courier
from providers.simulator.faults import CallbackFault, Fault
from providers.simulator.index import IndexedList
from providers.simulator.records import Credit, Debit, Delivery, State
from providers.simulator.wire import Reply, Route

OTP = "123456"


class Step(StrEnum):
    """What the payer has to do about an open charge."""

    PIN = auto()
    OTP = auto()
    LINK = auto()


@dataclass(kw_only=True, eq=False)
class Charge:
    """One chance to debit a payer. Providers subclass it to keep their own fields."""

    reference: str
    amount: Decimal
    currency: str
    phone: str
    step: Step = Step.PIN
    state: State = State.OPEN
    failure_code: str | None = None
    refunded: Decimal = Decimal(0)
    link_id: str = field(default_factory=lambda: secrets.token_hex(12))
    link_opened: bool = False
    created: datetime = field(default_factory=lambda: datetime.now(UTC))


class Host(Protocol):
    """The part of the simulator that providers may use."""

    courier: Courier
    debits: list[Debit]
    credits: list[Credit]
    late_seconds: float | None
    enforce_rate_limits: bool

    @property
    def url(self) -> str: ...


C = TypeVar("C", bound=Charge)


class SimulatedProvider(ABC, Generic[C]):
    """Always called under the simulator's lock, and replaced by a new instance on reset."""

    name: ClassVar[str]
    secrets: ClassVar[dict[str, str]]
    # The failure code for a payer who says no.
    declined_code: ClassVar[str]
    failure_is_final: ClassVar[bool] = False
    signing_is_optional: ClassVar[bool] = False

    def __init__(self, slug: str, host: Host) -> None:
        self.slug = slug
        self.host = host
        self.charges = IndexedList[C]()
        self.fault = Fault.NONE
        self.callback_fault = CallbackFault.NONE
        # Taken one at a time, while the switch above is off.
        self.dealt_faults: Iterator[Fault] = iter(())
        self.dealt_callback_faults: Iterator[CallbackFault] = iter(())
        self.callback_url: str | None = None
        self.signing = False
        self.lookup_blind = False

    @abstractmethod
    def routes(self) -> list[Route]: ...

    @abstractmethod
    def server_error(self) -> Reply: ...

    @abstractmethod
    def notify(self, charge: C) -> None:
        """Send the callback for the state the charge has just reached."""

    @abstractmethod
    def return_url(self, charge: C) -> str:
        """Where the payer page sends the browser once the payer has acted."""

    def too_many_requests(self) -> Reply:
        """A gateway's bare 429, unless the provider documents a reply of its own."""
        return Reply(429)

    def revoke_tokens(self) -> None:
        """Refuse every access token given so far. Most providers give none."""

    def find(self, reference: str, state: State | None = None) -> C | None:
        """The oldest charge with this reference, and in this state if one is given."""
        for charge in self.charges.having("reference", reference):
            if state in (None, charge.state):
                return charge
        return None

    def link(self, charge: C) -> str:
        return f"{self.host.url}/pay/{self.slug}?sessionid={charge.link_id}"

    def approve(self, charge: C) -> None:
        """The payer says yes, which a provider may still turn into a failure."""
        self.debit(charge)

    def debit(self, charge: C) -> None:
        charge.state, charge.failure_code = State.PAID, None
        self.host.debits.append(
            Debit(self.slug, charge.reference, charge.amount, charge.currency, charge.phone)
        )
        self.notify(charge)

    def credit(self, charge: C, amount: Decimal) -> None:
        charge.refunded += amount
        self.host.credits.append(Credit(self.slug, charge.reference, amount, charge.currency))

    def fail(self, charge: C, code: str) -> None:
        charge.state, charge.failure_code = State.FAILED, code
        self.notify(charge)

    def send_callback(
        self, url: str, headers: dict[str, str], body: bytes, method: str = "POST"
    ) -> None:
        delivery = Delivery(self.slug, url, headers, body, method=method)
        fault = self.callback_fault
        if fault is CallbackFault.NONE:
            fault = next(self.dealt_callback_faults, fault)
        self.host.courier.send(delivery, fault, self.host.late_seconds)
