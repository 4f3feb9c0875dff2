"""A few minutes of payments, with an outage partway."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from random import Random
from threading import Event

from orchestrator.demo import mishaps
from orchestrator.demo.client import Demo
from orchestrator.demo.payers import BUSY, MARKETS, draw_payer, play

# As fractions of the run. In three minutes, the provider is back before its breaker's first probe.
OUTAGE_FROM, OUTAGE_UNTIL = 0.25, 0.41
PAYERS_AT_ONCE = 24  # fewer than the web server's threads, so that callbacks get through
SETTLE_SECONDS = 10


class Traffic:
    def __init__(
        self, demo: Demo, *, rate: float, seed: int, stopping: Event, write: Callable[[str], None]
    ) -> None:
        self.demo, self.rate, self.draws = demo, rate, Random(seed)
        self.stopping, self.write = stopping, write
        self.started_at = time.monotonic()
        self.paying: set[Future[str]] = set()
        self.payment_ids: list[str] = []

    def run(self, seconds: float) -> None:
        # First and one by one, because their faults would hit other payments too.
        for mishap in (
            mishaps.high_risk,
            mishaps.no_route,
            mishaps.wrong_amount,
            mishaps.lost_answer,
        ):
            if not self.stopping.is_set():
                self._say(mishap(self.demo))
        count = max(round(seconds * self.rate), 1)
        before, during = round(count * OUTAGE_FROM), round(count * (OUTAGE_UNTIL - OUTAGE_FROM))
        countries = len({market.method[-2:] for market in MARKETS})
        with ThreadPoolExecutor(PAYERS_AT_ONCE) as pool:
            self._say(
                f"Sending {count} payments in {countries} countries over {seconds:g} s. Most payers"
                f" pay, and some decline.\nWatch the sandbox at {self.demo.url}/admin/"
            )
            self._send(pool, before)
            if not self.stopping.is_set():
                self._outage(pool, during)
            self._send(pool, count - before - during)
        self._say(self._summary())

    def _outage(self, pool: ThreadPoolExecutor, count: int) -> None:
        provider = self.demo.api("routing/preview", BUSY.order(5000)).get("provider")
        if not provider:
            self._say(f"{BUSY.method} has no route, so there is no provider to take down.")
            self._send(pool, count)
            return
        with self.demo.broken(provider, fault="down"):
            self._say(
                f"{provider}, the first provider of {BUSY.method}, is down. Its payments fall"
                " back.\nAfter five faults in a row, the route is disabled: look under Health."
            )
            self._send(pool, count)
        self._say(f"{provider} is back. A disabled route goes on probation, then wins its traffic.")

    def _send(self, pool: ThreadPoolExecutor, count: int) -> None:
        began = time.monotonic()
        for number in range(1, count + 1):
            if self.stopping.is_set():
                return
            # A demo that cannot keep up slows us down, so that Ctrl-C leaves no backlog.
            is_full = len(self.paying) >= PAYERS_AT_ONCE
            done, self.paying = wait(self.paying, None if is_full else 0, FIRST_COMPLETED)
            self.payment_ids += [each.result() for each in done]
            self.paying.add(pool.submit(play, self.demo, draw_payer(self.draws), self.stopping))
            self.stopping.wait(began + number / self.rate - time.monotonic())

    def _summary(self) -> str:
        ids = self.payment_ids + [each.result() for each in self.paying]
        deadline = time.monotonic() + SETTLE_SECONDS
        statuses, providers = Counter[str](), Counter[str]()
        for payment_id in ids:
            payment = self.demo.api(f"payments/{payment_id}")
            while payment["status"] == "pending" and time.monotonic() < deadline:
                time.sleep(0.2)
                payment = self.demo.api(f"payments/{payment_id}")
            statuses[payment["status"]] += 1
            providers[payment["provider"] or "none"] += 1
        if not ids:
            return "Stopped before any traffic."
        return f"Sent {len(ids)} payments: {_listed(statuses)}.\nBy provider: {_listed(providers)}."

    def _say(self, text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self.started_at), 60)
        self.write(f"{minutes:2}:{seconds:02}  " + text.replace("\n", "\n       "))


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())
