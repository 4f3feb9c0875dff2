"""One crash test, from starting the processes to the figures."""

import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime

from benchmarks.crash import disruptions, faults, records, verdict
from benchmarks.crash.api import Api
from benchmarks.crash.disruptions import Cluster
from benchmarks.crash.payers import Payers
from benchmarks.crash.shop import PAYMENTS, PROVIDERS, Shop
from benchmarks.servers import wait_until
from benchmarks.stack import Stack
from providers.simulator.records import Debit

TIMEOUT_SECONDS, EXPIRY_SECONDS = 2, 10
SETTINGS = {
    "PROVIDER_TIMEOUT_SECONDS": str(TIMEOUT_SECONDS),
    "PAYMENT_EXPIRY_SECONDS": str(EXPIRY_SECONDS),
    "OPS_CASE_AFTER_SECONDS": "20",
}
# The drain is given up once it has made no progress for this long.
STALL_SECONDS = 60


@dataclass(frozen=True)
class Result:
    outcomes: dict[str, int]
    violations: dict[str, list[int]]
    silent_queues: list[str]
    disruptions: dict[str, int]


class Run:
    def __init__(self, stack: Stack, *, payments: int, seed: int, is_naive: bool) -> None:
        self._simulator, self._draw = stack.simulator, random.Random(seed)
        self._started = datetime.now(UTC)
        key = stack.merchant(*PROVIDERS)
        faults.deal(stack.simulator, PROVIDERS, seed=seed, hang_seconds=2 * TIMEOUT_SECONDS)
        self._cluster = Cluster(stack, self._draw, is_naive=is_naive)
        self._api = Api(self._cluster.ports, key)
        self._payers = Payers(stack.simulator, seed, longest_seconds=1.5 * EXPIRY_SECONDS)
        self._shop = Shop(self._api, self._payers, count=payments, seed=seed)

    def play(self, report: Callable[[str], None]) -> Result:
        with ExitStack() as cleanup:
            cleanup.callback(self._payers.agenda.close)
            cleanup.callback(self._shop.agenda.close)
            cleanup.callback(self._api.closed.set)
            wait_until(self._api.are_ready, "the web servers to be ready")
            self._wait(lambda: not records.silent_queues(self._started), "the workers")
            self._shop.open()
            report("The shop is open")
            self._disrupt(report)
            calm_since = datetime.now(UTC)
            report("Waiting for the last payments")
            return self._judge(calm_since)

    def _disrupt(self, report: Callable[[str], None]) -> None:
        """Each disruption has its own share of the orders, so that none meets an idle system."""
        shop, total = self._shop, len(self._shop.orders)
        kinds = disruptions.plan(total, self._draw)
        share = total / (len(kinds) + 1)
        for number, kind in enumerate(kinds):
            shop.allowed = round((number + 1.5) * share)
            self._wait_for_orders(int((number + self._draw.uniform(0.5, 0.9)) * share))
            report(f"{shop.started:6} of {total}: {kind.replace('_', ' ')}")
            self._cluster.disrupt(kind)
        shop.allowed = total
        self._wait(lambda: shop.is_done, "the last orders")

    def _wait_for_orders(self, count: int) -> None:
        self._wait(lambda: self._shop.started >= count, "the shop's orders")

    def _wait(self, is_over: Callable[[], bool], what: str) -> None:
        def check() -> bool:
            self._check()
            return is_over()

        wait_until(check, what, seconds=300)

    def _check(self) -> None:
        self._cluster.check()
        self._shop.agenda.check()
        self._payers.agenda.check()

    def _drain(self, calm_since: datetime) -> tuple[list[Debit], set[str]]:
        """The ledger and the ops queue, once nothing is left to wait for or nothing moves."""
        least, deadline = float("inf"), 0.0
        while True:
            self._check()
            is_quiet = self._payers.are_done
            ledger, in_ops_queue = self._simulator.ledger(), records.ops_queue()
            left = records.unsettled(ledger, in_ops_queue) + len(records.silent_queues(calm_since))
            if left < least or not is_quiet:
                least, deadline = left, time.monotonic() + STALL_SECONDS
            if is_quiet and (not left or time.monotonic() > deadline):
                return ledger, in_ops_queue
            time.sleep(1)

    def _judge(self, calm_since: datetime) -> Result:
        api = self._api
        for port in api.ports:  # each web server must have recovered, not only one
            api.data(f"{PAYMENTS}?limit=1", ports=[port])
        while True:
            ledger, in_ops_queue = self._drain(calm_since)
            payments = list(api.listing(PAYMENTS))
            # A payment in the ops queue can still be sent again, and paid while we read.
            if ledger == self._simulator.ledger():
                break
        debits = Counter(int(debit.amount) for debit in ledger)
        paid_attempts = {
            attempt["reference"]
            for payment in payments
            if debits[payment["amount"]] > 1
            for attempt in api.data(f"{PAYMENTS}/{payment['id']}/attempts")
            if attempt["status"] == "succeeded"
        }
        self._check()
        statuses = Counter(payment["status"] for payment in payments)
        return Result(
            outcomes={
                "payments": len(self._shop.orders),
                "succeeded": statuses["succeeded"],
                "failed": statuses["failed"],
                "in_ops_queue": len(in_ops_queue),
                "debits": len(ledger),
                **{f"debits_at_{slug}": len(self._simulator.ledger(slug)) for slug in PROVIDERS},
            },
            violations=verdict.violations(
                orders=self._shop.orders,
                ledger=ledger,
                payments=payments,
                paid_attempts=paid_attempts,
                in_ops_queue=in_ops_queue,
            ),
            silent_queues=records.silent_queues(calm_since),
            disruptions={
                **self._cluster.counts,
                **faults.count(self._simulator),
                "fallbacks": records.fallbacks(),
                "client_retries": api.counts["client_retries"],
                "replayed_requests": api.counts["replayed_requests"],
            },
        )
