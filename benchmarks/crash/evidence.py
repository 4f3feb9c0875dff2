"""All that the verdict goes by."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

from benchmarks.crash.orders import Order
from providers.simulator.records import Credit, Debit, Transaction

Shown = Mapping[str, Any]
# For each rule, what breaks it.
Findings = dict[str, list[str]]
T = TypeVar("T")
# MTN's sandbox takes only euros, so the adapter sends every amount there as that.
BOOKED_IN = {"mtn_momo": "EUR"}


@dataclass(frozen=True, kw_only=True)
class Transfer:
    payment_id: str
    provider: str
    reference: str
    status: str
    names: tuple[str, ...] = ()  # by which a call to the provider may mention it
    callback_key: str = ""
    # When the calls were made whose answers we may not have stored.
    doubtful_sends: tuple[datetime, ...] = ()
    faults: frozenset[str] = frozenset()  # the injected ones that it met
    was_called_back: bool = False

    def currency_in_ledger(self, order: Order) -> str:
        return BOOKED_IN.get(self.provider, order.currency)


@dataclass(frozen=True, kw_only=True)
class Attempt(Transfer):
    phone: str = ""


@dataclass(frozen=True, kw_only=True)
class Refund(Transfer):
    id: str
    of_attempt: str  # its reference
    amount: int


@dataclass(frozen=True, kw_only=True)
class Case:
    kind: str
    of_attempt: str
    of_refund: str | None = None
    is_open: bool = False
    has_verdict: bool = False  # a person closed it


@dataclass(frozen=True)
class Outage:
    kind: str
    start: datetime
    end: datetime
    providers: Sequence[str] = ()


@dataclass(frozen=True)
class Traceback:
    log: str
    time: datetime | None
    error: str


@dataclass(frozen=True, kw_only=True)
class Evidence:
    orders: Sequence[Order]
    # From the providers.
    ledger: Sequence[Debit] = ()
    credits: Sequence[Credit] = ()
    holds: Sequence[Transaction] = ()
    # From the API, and from the shop's endpoint. Events are oldest first.
    payments: Sequence[Shown] = ()
    events: Sequence[Shown] = ()
    received: Mapping[str, Shown] = field(default_factory=dict)
    # From the database, oldest first.
    attempts: Sequence[Attempt] = ()
    refunds: Sequence[Refund] = ()
    cases: Sequence[Case] = ()
    outages: Sequence[Outage] = ()
    tracebacks: Sequence[Traceback] = ()

    @cached_property
    def payment(self) -> dict[str, Shown]:
        return {payment["id"]: payment for payment in self.payments}

    @cached_property
    def attempt(self) -> dict[str, Attempt]:
        return {attempt.reference: attempt for attempt in self.attempts}

    @cached_property
    def order_of(self) -> dict[str, Order]:
        """By the id of a payment."""
        orders = {order.key: order for order in self.orders}
        return {payment["id"]: orders[payment["reference"]] for payment in self.payments}

    @cached_property
    def debits_of(self) -> dict[Any, list[Debit]]:
        """By an order's price."""
        return grouped(self.ledger, lambda debit: debit.amount)

    def name(self, transfer: Transfer) -> str:
        key = self.order_of[transfer.payment_id].key
        return f"{key} at {transfer.provider} ({transfer.reference})"


def grouped(rows: Iterable[T], key: Callable[[T], Hashable]) -> dict[Any, list[T]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups
