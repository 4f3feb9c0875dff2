"""What the simulator reports about itself."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum, auto
from typing import Any

from providers.simulator.faults import Fault


class State(StrEnum):
    OPEN = auto()
    AUTHORIZED = auto()  # approved or held, and paid only if the merchant captures it
    PAID = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Transaction:
    provider: str
    reference: str
    amount: Decimal
    currency: str
    phone: str
    state: State


@dataclass(frozen=True)
class Debit:
    provider: str
    reference: str
    amount: Decimal
    currency: str
    phone: str


@dataclass(frozen=True)
class Credit:
    """Money given back, of the debit with that reference."""

    provider: str
    reference: str
    amount: Decimal
    currency: str


@dataclass(frozen=True)
class Call:
    provider: str
    method: str
    path: str
    body: Any
    fault: Fault = Fault.NONE  # the one that it met
    debited: bool = False


@dataclass(frozen=True)
class Delivery:
    provider: str
    url: str
    headers: dict[str, str]
    body: bytes
    status: int | None = None
    method: str = "POST"
    # Its place in the order in which callbacks were made. Repeats share it.
    number: int = field(default=0, compare=False)
