"""A shop that creates a payment for each order, and hears of its end by webhook."""

import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from benchmarks.crash import sequels
from benchmarks.crash.admission import Admission
from benchmarks.crash.agenda import Agenda
from benchmarks.crash.api import Api
from benchmarks.crash.browsers import Browsers
from benchmarks.crash.orders import (
    CARD,
    METHOD_SHARES,
    MPESA,
    MTN,
    ORANGE,
    REFUNDS,
    WAVE,
    Habit,
    Order,
    Sequel,
    Way,
    deal_orders,
)
from benchmarks.crash.payers import Payers

PAYMENTS, SESSIONS = "/v1/payments", "/v1/checkout-sessions"
# How each method's first attempts are split between providers. Paystack has few, and is no
# backup for other methods, because its test mode allows 100 calls a minute.
SPLITS = {
    MTN: {"pawapay": 40, "mtn_momo": 25, "hub2": 20, "paiementpro": 15},
    ORANGE: {"hub2": 42, "paystack": 18, "pawapay": 25, "paiementpro": 15},
    WAVE: {"wave": 60, "pawapay": 40},
    CARD: {"stripe": 45, "square": 55},
}
METHODS = {method: (METHOD_SHARES[method], split) for method, split in SPLITS.items()}
# Daraja's sandbox allows a few queries a minute, so M-Pesa is taken with a live key.
LIVE_PROVIDERS = ["mpesa"]
PROVIDERS = sorted({slug for split in SPLITS.values() for slug in split})
PER_SECOND = 25
UNDER_WAY, PATIENCE_SECONDS = 24, 8
HANG_UP_SHARE = TWICE_SHARE = 0.04
CANCEL_AFTER_SECONDS, FOLLOW_SECONDS = 5, 240


class Shop:
    def __init__(
        self,
        api: Api,
        payers: Payers,
        *,
        count: int,
        seed: int,
        orders: Sequence[Order] = (),
        live_api: Api | None = None,
        browsers: Browsers | None = None,
    ) -> None:
        self._api, self._live_api, self._seed = api, live_api or api, seed
        self._payers = payers
        self._browsers = browsers or Browsers(api, payers, seed=seed, complain_after=60)
        self.orders = list(orders) or deal_orders(count, seed)
        self._by_key = {order.key: order for order in self.orders}
        self.allowed = self.started = 0
        self._unanswered: set[Order] = set()
        self.agenda = Agenda(threads=48)

    def open(self) -> None:
        for method, split in SPLITS.items():
            rule = {
                "name": f"Share {method}",
                "priority": 80,
                "action": "split",
                "conditions": [{"field": "method", "operator": "equals", "value": method}],
                "targets": [{"account": slug, "value": share} for slug, share in split.items()],
            }
            self._api.data("/v1/routing/rules", rule)
        self._api.data("/v1/routing/policy/publish", {})
        self.agenda.after(0, self._take_orders)

    @property
    def is_done(self) -> bool:
        return self.started == len(self.orders) and not self._unanswered

    def hear_event(self, event: dict[str, Any]) -> None:
        self.agenda.after(0, partial(self._act_on, event))

    def _api_for(self, order: Order) -> Api:
        return self._live_api if order.method == MPESA else self._api

    def _take_orders(self) -> None:
        door = Admission(most=UNDER_WAY, patience_seconds=PATIENCE_SECONDS)
        while self.started < len(self.orders) and not self.agenda.closed.wait(1 / PER_SECOND):
            door.note_progress()
            order = self.orders[self.started]
            if self.started < self.allowed and door.admit(order):
                self._unanswered.add(order)
                self.started += 1
                self.agenda.after(0, partial(self._place, order))

    def _place(self, order: Order) -> None:
        api, draw = self._api_for(order), random.Random(f"{self._seed} {order.key}")
        path = SESSIONS if order.is_session else PAYMENTS
        for key in order.keys:
            create, luck = partial(self._create, order, path, key), draw.random()
            if luck < HANG_UP_SHARE:
                api.send_and_hang_up(path, order.body, key, draw.uniform(0, 0.02))
            if luck > 1 - TWICE_SHARE:
                with ThreadPoolExecutor(2) as both:
                    list(both.map(create, [[port] for port in api.ports]))
            else:
                create([])
        if order.way is Way.API:
            self.agenda.after(1.5, partial(self._follow, order, time.monotonic()))
        else:
            self._browsers.open(order)
        if order.sequel is Sequel.CANCEL:
            self.agenda.after(CANCEL_AFTER_SECONDS, partial(sequels.cancel_unpaid, api, order))
        self._unanswered.remove(order)

    def _create(self, order: Order, path: str, key: str, ports: list[int]) -> None:
        answer = self._api_for(order).call(path, order.body, key, ports)
        if answer.status == 201:
            self._hear(order, answer.body["data"])
        elif answer.status == 422 and not order.is_session:  # no route was left
            self._hear(order, {"id": answer.body["error"]["payment_id"], "status": "failed"})
        else:
            raise SystemExit(f"{order.key} was answered {answer.status}: {answer.body}")

    def _follow(self, order: Order, since: float) -> None:
        """Show the payer each `next_action`, for as long as they are there."""
        age = time.monotonic() - since
        if order.has_ended or order.is_settled or age > FOLLOW_SECONDS:
            return
        api, path = self._api_for(order), f"{PAYMENTS}/{min(order.payment_ids)}"
        answer = api.call(path)
        if answer.status == 404:
            order.was_missing = True
            return
        if answer.status != 200:
            raise SystemExit(f"Reading {order.key} was answered {answer.status}: {answer.body}")
        payment = answer.body["data"]
        self._hear(order, payment)
        action = payment["next_action"] or {}
        if action.get("type") == "redirect":
            self._payers.follow(action["url"])
        elif action.get("type") == "otp" and (code := self._payers.code_for(order)):
            answer = api.call(f"{path}/authenticate", {"otp": code}, f"{order.key}-code-{age}")
            if answer.status not in (200, 409):
                raise SystemExit(f"{order.key}'s code was answered {answer.status}: {answer.body}")
        has_left = action and order.habit is Habit.ABANDONS
        if payment["status"] == "pending" and not has_left:
            pause = 5 if action else min(max(age, 1.5), 5)
            self.agenda.after(pause, partial(self._follow, order, since))

    def _act_on(self, event: dict[str, Any]) -> None:
        if not event["type"].startswith("payment."):
            return
        payment = event["data"]
        order = self._by_key[payment["reference"]]
        self._hear(order, payment)
        if event["type"] == "payment.authorized":
            sequels.settle_hold(self._api_for(order), order, payment["id"])
        elif event["type"] == "payment.succeeded" and order.sequel in REFUNDS:
            sequels.refund(self._api_for(order), order, payment["id"])

    def _hear(self, order: Order, payment: dict[str, Any]) -> None:
        order.payment_ids.add(payment["id"])
        if url := payment.get("checkout_url"):
            order.checkout_urls.add(url)
        # A failure that is not confirmed promises nothing.
        if payment["status"] != "failed" or payment.get("failure", {}).get("confirmed", True):
            order.statuses.add(payment["status"])
        if payment["status"] != "pending":
            order.has_started = True
