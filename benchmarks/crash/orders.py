"""What the shop wants paid, how its payer will behave, and what the shop has been told."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum, auto
from typing import Any

from benchmarks.crash.decks import deck
from providers.money import minor_units

FIRST_AMOUNT = 1000
FINAL = {"succeeded", "failed", "canceled"}
MTN, ORANGE, WAVE = "PAYIN_MTN_CI", "PAYIN_ORANGE_CI", "PAYIN_WAVE_CI"
MPESA, CARD = "PAYIN_MPESA_KE", "PAYIN_CARD_GLOBAL"
# The country, the currency, and how the payer's two numbers begin.
MARKETS = {
    MTN: ("CI", "XOF", ("+225050", "+225054")),
    ORANGE: ("CI", "XOF", ("+225070", "+225074")),
    WAVE: ("CI", "XOF", ("+225050", "+225054")),
    MPESA: ("KE", "KES", ("+25471", "+25472")),
    CARD: ("", "USD", ()),
}


class Way(StrEnum):
    """Where the payer is."""

    API = auto()  # at the shop, which follows `next_action`
    PAGE = auto()  # at the checkout of a payment that names its method
    SESSION = auto()
    TWO_TABS = auto()  # of one session
    TWO_SESSIONS = auto()  # for one reference


class Habit(StrEnum):
    PAYS = auto()
    ABANDONS = auto()
    RETRIES = auto()  # declines, or mistypes the code, and then pays
    SWITCHES = auto()  # asks for another way to pay
    RETURNS = auto()  # walks away until it has expired, and then pays
    LATE = auto()  # approves after it has expired
    MISTAKEN = auto()  # pays nothing, and says that they have paid


class Sequel(StrEnum):
    """What the shop does next."""

    NONE = auto()
    CANCEL = auto()  # while it is unpaid
    CAPTURE = auto()
    RELEASE = auto()  # cancels the hold
    FULL_REFUND = auto()
    PARTIAL_REFUNDS = auto()
    CONCURRENT_REFUNDS = auto()
    EXCESSIVE_REFUNDS = auto()


HABITS = {
    Habit.PAYS: 53,
    Habit.ABANDONS: 30,
    Habit.RETRIES: 7,
    Habit.RETURNS: 3,
    Habit.LATE: 3,
    Habit.SWITCHES: 2,
    Habit.MISTAKEN: 2,
}
WAYS = {Way.API: 10, Way.PAGE: 3, Way.SESSION: 3, Way.TWO_TABS: 2, Way.TWO_SESSIONS: 2}
METHOD_SHARES = {MTN: 7, CARD: 5, ORANGE: 3, MPESA: 3, WAVE: 2}
# These need a provider that cannot withdraw its offer, or one that can.
METHOD_FOR = {Habit.RETURNS: MTN, Habit.LATE: MTN, Habit.MISTAKEN: MTN, Habit.SWITCHES: CARD}
WAY_FOR = {Habit.LATE: Way.API, Habit.SWITCHES: Way.SESSION}
REFUNDS = (
    Sequel.FULL_REFUND,
    Sequel.PARTIAL_REFUNDS,
    Sequel.CONCURRENT_REFUNDS,
    Sequel.EXCESSIVE_REFUNDS,
)


@dataclass(eq=False)
class Order:
    """One sale. No other has its price, so the ledger names it whatever rows it went through."""

    number: int
    method: str
    payment_ids: set[str] = field(default_factory=set)
    statuses: set[str] = field(default_factory=set)
    was_missing: bool = False  # an acknowledged payment later read as not found
    way: Way = Way.API
    habit: Habit = Habit.PAYS
    sequel: Sequel = Sequel.NONE
    has_started: bool = False  # it has reached a provider or its payer, or has ended
    checkout_urls: set[str] = field(default_factory=set)
    refund_ids: set[str] = field(default_factory=set)
    saw: set[str] = field(default_factory=set)  # what really happened, for the counts

    @property
    def price(self) -> int:
        """In major units."""
        return FIRST_AMOUNT + self.number

    @property
    def amount(self) -> int:
        return self.minor(self.price)

    @property
    def currency(self) -> str:
        return MARKETS[self.method][1]

    @property
    def phones(self) -> list[str]:
        return [f"{start}{self.number:07}" for start in MARKETS[self.method][2]]

    @property
    def key(self) -> str:
        return f"order-{self.number}"

    @property
    def keys(self) -> list[str]:
        """An idempotency key for each payment that the shop makes."""
        return [self.key, f"{self.key}-again"] if self.way is Way.TWO_SESSIONS else [self.key]

    @property
    def is_session(self) -> bool:
        return self.way not in (Way.API, Way.PAGE)

    @property
    def body(self) -> dict[str, Any]:
        body = {"amount": self.amount, "currency": self.currency, "reference": self.key}
        if country := MARKETS[self.method][0]:
            body["country"] = country
        if self.sequel in (Sequel.CAPTURE, Sequel.RELEASE):
            body["capture_method"] = "manual"
        if not self.is_session:
            body["payment_method"] = self.method
            body["customer"] = {"phone": self.phones[0]} if self.phones else {}
        return body

    @property
    def has_ended(self) -> bool:
        return bool(self.statuses & FINAL) or self.was_missing

    @property
    def is_settled(self) -> bool:
        """The payer has nothing more to do."""
        return not self.statuses.isdisjoint(("succeeded", "authorized"))

    @property
    def payer_means_to_pay(self) -> bool:
        return self.habit not in (Habit.ABANDONS, Habit.MISTAKEN)

    @property
    def should_be_paid(self) -> bool:
        return self.payer_means_to_pay and self.sequel is not Sequel.RELEASE

    def minor(self, major: int | Decimal) -> int:
        return minor_units(Decimal(major), self.currency)


def deal_orders(count: int, seed: int) -> list[Order]:
    habits, ways = deck(HABITS, f"{seed} habits"), deck(WAYS, f"{seed} ways")
    pages = deck(WAYS | {Way.API: 0}, f"{seed} pages")
    methods = deck(METHOD_SHARES, f"{seed} methods")
    holds = deck({Sequel.NONE: 3, Sequel.CAPTURE: 2, Sequel.RELEASE: 1}, f"{seed} holds")
    cancels = deck({Sequel.NONE: 3, Sequel.CANCEL: 1}, f"{seed} cancels")
    refunds = deck({Sequel.NONE: 12, **dict.fromkeys(REFUNDS, 1)}, f"{seed} refunds")
    orders = []
    for number in range(count):
        habit = next(habits)
        method = METHOD_FOR.get(habit) or next(methods)
        way = WAY_FOR.get(habit) or next(ways if habit in (Habit.PAYS, Habit.ABANDONS) else pages)
        if habit is Habit.ABANDONS:
            sequel = next(cancels)
        elif method != CARD or (sequel := next(holds)) is Sequel.NONE:
            sequel = next(refunds)
        orders.append(Order(number, method, way=way, habit=habit, sequel=sequel))
    return orders
