"""A shop that creates a payment for each order, and follows it to its end."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from benchmarks.crash.agenda import Agenda
from benchmarks.crash.api import Api
from benchmarks.crash.orders import Order
from benchmarks.crash.payers import Payers

PAYMENTS = "/v1/payments"
# Each method's share of orders, and how its first attempts are split between providers.
METHODS = {
    "PAYIN_MTN_CI": (
        80,
        {"pawapay": 30, "mtn_momo": 30, "hub2": 15, "paystack": 20, "paiementpro": 5},
    ),
    "PAYIN_WAVE_CI": (20, {"wave": 60, "pawapay": 40}),
}
PROVIDERS = sorted({slug for _, split in METHODS.values() for slug in split})
PER_SECOND = 25
# New orders wait while this many have shown no progress, so a slow machine only takes longer.
UNDER_WAY, PATIENCE_SECONDS = 80, 20
HANG_UP_SHARE = TWICE_SHARE = 0.04


class Shop:
    def __init__(self, api: Api, payers: Payers, *, count: int, seed: int) -> None:
        self._api, self._payers, self._seed = api, payers, seed
        shares = [share for share, _ in METHODS.values()]
        methods = random.Random(seed).choices(list(METHODS), shares, k=count)
        self.orders = [Order(number, method) for number, method in enumerate(methods)]
        self.allowed = self.started = 0
        self._unanswered: set[Order] = set()
        self._under_way: set[Order] = set()
        self.agenda = Agenda(threads=48)

    def open(self) -> None:
        for method, (_, split) in METHODS.items():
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

    def _take_orders(self) -> None:
        while self.started < len(self.orders) and not self.agenda.closed.wait(1 / PER_SECOND):
            if self.started < self.allowed and len(self._under_way) < UNDER_WAY:
                order = self.orders[self.started]
                self._unanswered.add(order)
                self._under_way.add(order)
                self.started += 1
                self.agenda.after(0, partial(self._place, order))

    def _place(self, order: Order) -> None:
        draw = random.Random(f"{self._seed} {order.key}")
        habit = draw.random()
        if habit < HANG_UP_SHARE:
            self._api.send_and_hang_up(PAYMENTS, order.body, order.key, draw.uniform(0, 0.02))
        if habit > 1 - TWICE_SHARE:
            with ThreadPoolExecutor(2) as both:
                list(both.map(partial(self._create, order), [[port] for port in self._api.ports]))
        else:
            self._create(order, [])
        self._unanswered.remove(order)
        self.agenda.after(0.7, partial(self._follow, order, time.monotonic()))

    def _create(self, order: Order, ports: list[int]) -> None:
        answer = self._api.call(PAYMENTS, order.body, order.key, ports)
        if answer.status == 201:
            self._hear(order, answer.body["data"])
        elif answer.status == 422:  # no route was left
            self._hear(order, {"id": answer.body["error"]["payment_id"], "status": "failed"})
        else:
            raise SystemExit(f"{order.key} was answered {answer.status}: {answer.body}")

    def _follow(self, order: Order, since: float) -> None:
        answer = self._api.call(f"{PAYMENTS}/{min(order.payment_ids)}")
        if answer.status == 200:
            self._hear(order, answer.body["data"])
        elif answer.status == 404:
            order.was_missing = True
        else:
            raise SystemExit(f"Reading {order.key} was answered {answer.status}: {answer.body}")
        age = time.monotonic() - since
        if order.has_ended or age > PATIENCE_SECONDS:
            self._under_way.discard(order)
        if not order.has_ended:
            self.agenda.after(max(age / 2, 1.5), partial(self._follow, order, since))

    def _hear(self, order: Order, payment: dict[str, Any]) -> None:
        order.payment_ids.add(payment["id"])
        order.statuses.add(payment["status"])
        if action := payment.get("next_action"):
            self._under_way.discard(order)
            if action["type"] == "redirect":
                self._payers.follow(action["url"])
