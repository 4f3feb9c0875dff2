"""Payers at the checkout pages. They go by what is on the page, with JavaScript off."""

import random
import re
import time
from dataclasses import dataclass, field
from functools import partial
from html import unescape

from benchmarks.crash.agenda import Agenda
from benchmarks.crash.api import Api
from benchmarks.crash.orders import Habit, Order, Way
from benchmarks.crash.payers import Payers

# Longer than any payment takes to end, so that one that never does is left for the verdict.
PATIENCE_SECONDS = 240
RELOAD_SECONDS = 5  # as the pages ask


@dataclass(eq=False)
class Tab:
    order: Order
    url: str
    is_second: bool = False
    is_to_complain: bool = False  # the payer was debited, and the shop has not delivered
    opened_at: float = field(default_factory=time.monotonic)


class Browsers:
    def __init__(self, api: Api, payers: Payers, *, seed: int, complain_after: float) -> None:
        self._api, self._payers, self._seed = api, payers, seed
        self._complain_after = complain_after
        self._tabs: set[Tab] = set()
        self._waiting_for_goods: set[Order] = set()
        self.agenda = Agenda(threads=24)
        payers.on_debit, payers.on_return = self._expect_goods, self._come_back

    @property
    def are_done(self) -> bool:
        return all(order.is_settled for order in set(self._waiting_for_goods)) and not self._tabs

    def open(self, order: Order) -> None:
        urls = sorted(order.checkout_urls) * (2 if order.way is Way.TWO_TABS else 1)
        for number, url in enumerate(urls):
            self._open(Tab(order, url, is_second=number > 0))

    def _open(self, tab: Tab) -> None:
        self._tabs.add(tab)
        self._look_again(tab, 0 if tab.order.is_session else 1.5)

    def _come_back(self, order: Order, url: str) -> None:
        order.saw.add("returns_from_a_provider")
        self.agenda.after(0, partial(self._api.page, url))

    def _expect_goods(self, order: Order) -> None:
        self._waiting_for_goods.add(order)
        self.agenda.after(self._complain_after, partial(self._complain, order))

    def _complain(self, order: Order) -> None:
        if not order.is_settled:
            for url in sorted(order.checkout_urls):
                self._open(Tab(order, url, is_to_complain=True))
        self._waiting_for_goods.discard(order)

    def _look_again(self, tab: Tab, seconds: float) -> None:
        self.agenda.after(seconds, partial(self._look, tab))

    def _look(self, tab: Tab) -> None:
        age = time.monotonic() - tab.opened_at
        is_over = tab.order.is_settled or age > PATIENCE_SECONDS
        if is_over or not self._act(tab, self._api.page(tab.url)):
            self._tabs.remove(tab)

    def _act(self, tab: Tab, page: str) -> bool:
        """False once the payer leaves."""
        order = tab.order
        form = dict(re.findall(r'type="hidden" name="(\w+)" value="(\w*)"', page))
        if 'name="paid"' in page:
            return self._say_whether_paid(tab, form)
        if 'name="method"' in page:
            return self._choose(tab, form)
        if 'name="otp"' in page:
            if code := "" if tab.is_to_complain else self._payers.code_for(order):
                self._submit(tab, form | {"otp": code})
            return bool(code)
        is_to_switch = order.habit is Habit.SWITCHES and "switches" not in order.saw
        if is_to_switch and 'name="choose_again"' in page:
            order.saw.add("switches")
            self._submit(tab, form | {"choose_again": ""})
            return True
        if link := re.search(r'href="([^"]+sessionid=[^"]+)"', page):
            self._payers.follow(unescape(link[1]))
        has_left = order.habit is Habit.ABANDONS and order.has_started and not tab.is_to_complain
        if has_left or 'http-equiv="refresh"' not in page:
            return False
        self._look_again(tab, RELOAD_SECONDS)
        return True

    def _choose(self, tab: Tab, form: dict[str, str]) -> bool:
        order, is_retry = tab.order, form["round"] != "0"
        if tab.is_to_complain or (is_retry and not order.payer_means_to_pay):
            return False
        draw = random.Random(f"{self._seed} {order.key} {tab.is_second}")
        if order.habit is Habit.ABANDONS and draw.random() < 0.3:
            order.saw.add("choices_abandoned")
            order.has_started = True
            return False
        form["method"] = order.method
        if order.phones:
            form["phone"] = order.phones[is_retry]
        if is_retry:
            order.saw.add("checkout_retries")
        elif tab.is_second:
            order.saw.add("second_tabs" if order.way is Way.TWO_TABS else "second_sessions")
        # A second tab is sent with the first, or when its form is long out of date.
        is_stale = tab.is_second and not is_retry and draw.random() < 0.5
        self.agenda.after(draw.uniform(1, 8) if is_stale else 0, partial(self._submit, tab, form))
        return True

    def _say_whether_paid(self, tab: Tab, form: dict[str, str]) -> bool:
        order = tab.order
        if self._payers.are_deciding(order):
            self._look_again(tab, 2)
            return True
        if self._payers.were_debited(order):
            answer, count = "yes", "true_claims"
        elif order.habit is Habit.MISTAKEN:
            answer, count = "yes", "false_claims"
        elif order.payer_means_to_pay:
            answer, count = "no", "denials_of_paying"
        else:
            return False
        order.saw.add(count)
        self._submit(tab, form | {"paid": answer})
        return True

    def _submit(self, tab: Tab, form: dict[str, str]) -> None:
        self._api.page(tab.url, form)
        self._look_again(tab, 1.5)
