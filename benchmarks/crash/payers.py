"""Payers with their phones and cards. They know nothing of our attempts."""

import random
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from urllib.parse import parse_qs, urlsplit

from benchmarks.crash.agenda import Agenda
from benchmarks.crash.orders import Habit, Order
from providers.simulator import Simulator
from providers.simulator.provider import OTP, Charge, Step
from providers.simulator.records import State

SLOW_SHARE = 0.08
WRONG_CODE = "000000"


class Payers:
    """One who means to pay approves whatever reaches them, however many times they are asked."""

    def __init__(
        self,
        simulator: Simulator,
        seed: int,
        longest_seconds: float,
        orders: Sequence[Order] = (),
        late_seconds: float = 0,
    ) -> None:
        self._simulator, self._seed = simulator, seed
        self._longest, self._late = longest_seconds, late_seconds
        self._orders = {order.price: order for order in orders}
        self._seen, self._debits_seen = Counter[str](), 0
        self._deciding: set[Charge] = set()
        self._offers, self._offers_lock = Counter[int](), threading.Lock()
        self._debited: set[int] = set()
        self.on_debit: Callable[[Order], None] = lambda order: None
        self.on_return: Callable[[Order, str], None] = lambda order, url: None
        self.agenda = Agenda(threads=1)
        self.agenda.after(0, self._watch_phones)

    @property
    def are_done(self) -> bool:
        with self._simulator.lock:
            self._look_at_phones()
            return not self._deciding

    def were_debited(self, order: Order) -> bool:
        with self._simulator.lock:
            self._look_at_phones()
            return order.price in self._debited

    def are_deciding(self, order: Order) -> bool:
        with self._simulator.lock:
            return any(charge.amount == order.price for charge in self._deciding)

    def follow(self, link: str) -> None:
        """Unlike a prompt, a link reaches a payer only if the shop or the page showed it."""
        url = urlsplit(link)
        slug, [link_id] = url.path.rpartition("/")[2], parse_qs(url.query)["sessionid"]
        with self._simulator.lock:
            [charge] = self._simulator.provider(slug).charges.having("link_id", link_id)
            if not charge.link_opened:
                charge.link_opened = True
                self._decide(slug, charge)

    def code_for(self, order: Order) -> str:
        """What the payer types when asked for a one-time code, if anything."""
        habit = self._meet_offer(order)
        if habit not in (Habit.PAYS, Habit.RETRIES):
            order.saw.add("codes_abandoned")
            return ""
        order.saw.add("codes_given" if habit is Habit.PAYS else "first_tries_spoilt")
        return OTP if habit is Habit.PAYS else WRONG_CODE

    def _meet_offer(self, order: Order) -> Habit:
        """Most habits concern only the first prompt, link or request for a code."""
        order.has_started = True
        with self._offers_lock:
            self._offers[order.number] += 1
            is_first = self._offers[order.number] == 1
        if order.habit is Habit.SWITCHES or (order.payer_means_to_pay and not is_first):
            return Habit.PAYS
        return order.habit

    def _watch_phones(self) -> None:
        with self._simulator.lock:
            self._look_at_phones()
        self.agenda.after(0.1, self._watch_phones)

    def _look_at_phones(self) -> None:
        for slug in self._simulator.slugs:
            charges = self._simulator.provider(slug).charges
            for charge in charges[self._seen[slug] :]:
                self._order_at(int(charge.amount)).has_started = True
                if charge.step is Step.PIN and charge.state is State.OPEN:
                    self._decide(slug, charge)
            self._seen[slug] = len(charges)
        for debit in self._simulator.debits[self._debits_seen :]:
            self._debited.add(int(debit.amount))
            self.on_debit(self._order_at(int(debit.amount)))
        self._debits_seen = len(self._simulator.debits)

    def _order_at(self, price: int) -> Order:
        """A payer who is asked for an amount that is no order's pays it, for the verdict to see."""
        return self._orders.get(price) or Order(-1, "")

    def _decide(self, slug: str, charge: Charge) -> None:
        order = self._order_at(int(charge.amount))
        habit, is_link = self._meet_offer(order), charge.step is Step.LINK
        if habit not in (Habit.PAYS, Habit.RETRIES, Habit.LATE):
            order.saw.add("links_abandoned" if is_link else "prompts_abandoned")
            return
        draw = random.Random(f"{self._seed} {slug} {charge.amount}")
        # A link can be withdrawn, so one who dawdled there would be to blame for not paying.
        is_slow = draw.random() < SLOW_SHARE and habit is Habit.PAYS and not is_link
        seconds = draw.uniform(0, self._longest if is_slow else 2)
        act = self._decline if habit is Habit.RETRIES else self._approve
        self._deciding.add(charge)
        self.agenda.after(
            self._late if habit is Habit.LATE else seconds, partial(act, slug, charge, order)
        )

    def _decline(self, slug: str, charge: Charge, order: Order) -> None:
        with self._simulator.lock:
            if charge.state is State.OPEN:
                provider = self._simulator.provider(slug)
                provider.fail(charge, provider.declined_code)
                order.saw.add("first_tries_spoilt")
        # Some providers' pages stay open for another try.
        self.agenda.after(1, partial(self._approve, slug, charge, order))

    def _approve(self, slug: str, charge: Charge, order: Order) -> None:
        with self._simulator.lock:
            if charge.state is State.OPEN:
                provider = self._simulator.provider(slug)
                provider.approve(charge)
                order.saw.add("links_paid" if charge.step is Step.LINK else "prompts_approved")
                if charge.step is Step.LINK and order.number % 2:  # the others close the window
                    self.on_return(order, provider.return_url(charge))
            self._deciding.remove(charge)
