"""One crash test, from starting the processes to the figures."""

import random
import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime

from benchmarks.crash import disruptions, faults, figures, records, verdict
from benchmarks.crash.api import Api
from benchmarks.crash.blame import Blame
from benchmarks.crash.browsers import Browsers
from benchmarks.crash.checks import logs
from benchmarks.crash.checks.debits import CALLBACK_ONLY
from benchmarks.crash.disruptions import Cluster
from benchmarks.crash.evidence import Evidence, Findings
from benchmarks.crash.operators import Operator
from benchmarks.crash.orders import ORANGE, deal_orders
from benchmarks.crash.payers import Payers
from benchmarks.crash.receiver import Receiver
from benchmarks.crash.shop import LIVE_PROVIDERS, PAYMENTS, PROVIDERS, Shop
from benchmarks.servers import wait_until
from benchmarks.stack import Stack
from providers.simulator.records import State

TIMEOUT_SECONDS, EXPIRY_SECONDS = 4, 20
SETTINGS = {
    "PROVIDER_TIMEOUT_SECONDS": str(TIMEOUT_SECONDS),
    "PAYMENT_EXPIRY_SECONDS": str(EXPIRY_SECONDS),
    "CHECKOUT_EXPIRY_SECONDS": str(4 * EXPIRY_SECONDS),
    "OPS_CASE_AFTER_SECONDS": str(3 * EXPIRY_SECONDS),
    "WEBHOOKS_ALLOW_LOCAL": "true",
    "LOG_FORMAT": "json",
}
# The drain is given up once it has made no progress for this long. No setting shortens a
# provider's proof of absence, and this is longer.
STALL_SECONDS = 180


@dataclass(frozen=True)
class Result:
    outcomes: dict[str, float]
    violations: Findings
    silent_queues: list[str]
    disruptions: dict[str, int]
    actions: dict[str, int] = field(default_factory=dict)

    @property
    def problems(self) -> list[str]:
        broken = [
            f"{name.replace('_', ' ')}, such as {'; '.join(culprits[:5])}"
            for name, culprits in self.violations.items()
            if culprits
        ]
        silent = [f"nothing gets through the queue {queue}" for queue in self.silent_queues]
        missing = [
            f"there were no {name.replace('_', ' ')}"
            for name, count in (self.actions | self.disruptions).items()
            if not count
        ]
        return broken + silent + missing


class Run:
    def __init__(self, stack: Stack, *, payments: int, seed: int, is_naive: bool) -> None:
        simulator = self._simulator = stack.simulator
        self._home, self._draw, self._started = stack.home, random.Random(seed), datetime.now(UTC)
        keys = stack.merchant(*PROVIDERS), stack.merchant(*LIVE_PROVIDERS, environment="production")
        records.keep_to_one_method("paystack", ORANGE)
        slugs = PROVIDERS + LIVE_PROVIDERS
        faults.deal(
            simulator, slugs, seed=seed, hang_seconds=2 * TIMEOUT_SECONDS, is_naive=is_naive
        )
        self._cluster = Cluster(stack, self._draw, is_naive=is_naive)
        api, live_api = self._apis = [Api(self._cluster.ports, key) for key in keys]
        orders = deal_orders(payments, seed)
        # A prompt is offered for one expiry, read for another, then watched for a third.
        self._payers = Payers(simulator, seed, 1.5 * EXPIRY_SECONDS, orders, 2.4 * EXPIRY_SECONDS)
        self._browsers = Browsers(api, self._payers, seed=seed, complain_after=2 * EXPIRY_SECONDS)
        self._shop = Shop(
            api,
            self._payers,
            count=payments,
            seed=seed,
            orders=orders,
            live_api=live_api,
            browsers=self._browsers,
        )
        self._receiver = Receiver(self._shop.hear_event)
        actors = (self._payers, self._browsers, self._shop, Operator(simulator))
        self._agendas = [actor.agenda for actor in actors]

    def play(self, report: Callable[[str], None]) -> Result:
        with ExitStack() as cleanup:
            cleanup.callback(self._receiver.close)
            for agenda in self._agendas:
                cleanup.callback(agenda.close)
            for api in self._apis:
                cleanup.callback(api.closed.set)
            wait_until(self._apis[0].are_ready, "the web servers to be ready")
            self._wait(lambda: not records.silent_queues(self._started), "the workers")
            for api in self._apis:
                self._receiver.subscribe(api)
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
        for agenda in self._agendas:
            agenda.check()

    def _drain(self, calm_since: datetime) -> None:
        """Until nothing is left to wait for, or nothing moves."""
        last, moved_at = 0, time.monotonic()
        while True:
            self._check()
            ledger = [each for each in self._simulator.ledger() if each.provider != CALLBACK_ONLY]
            cases = records.ops_queue()
            under_way = records.unsettled([], cases) + records.loose_ends()
            left = under_way or records.unsettled(ledger, cases) + len(cases)
            left += len(records.silent_queues(calm_since))
            is_quiet = self._payers.are_done and self._browsers.are_done
            is_quiet = is_quiet and self._shop.agenda.is_empty
            if left != last or not is_quiet:
                last, moved_at = left, time.monotonic()
            patience = STALL_SECONDS if under_way else 2 * EXPIRY_SECONDS
            if is_quiet and (not left or time.monotonic() > moved_at + patience):
                return
            time.sleep(2)

    def _judge(self, calm_since: datetime) -> Result:
        for port in self._cluster.ports:  # each web server must have recovered, not only one
            self._apis[0].data(f"{PAYMENTS}?limit=1", ports=[port])
        while True:
            self._drain(calm_since)
            before = self._progress()
            evidence = self._gather()
            if before == self._progress():  # or its parts are of different moments
                break
        self._check()
        violations = verdict.judge(evidence)
        self._keep_timelines(violations)
        return Result(
            outcomes=figures.outcomes(evidence),
            violations=violations,
            silent_queues=records.silent_queues(calm_since),
            disruptions={
                **self._cluster.counts,
                **faults.count(self._simulator),
                "fallbacks": records.fallbacks(),
                "webhooks_refused": len(self._receiver.refused),
                **{
                    name: sum(api.counts[name] for api in self._apis)
                    for name in ("client_retries", "replayed_requests")
                },
            },
            actions=figures.actions(evidence),
        )

    def _progress(self) -> tuple[int, ...]:
        money = len(self._simulator.ledger()), len(self._simulator.refunds())
        return *money, records.event_count(), records.loose_ends(), len(self._receiver.events)

    def _gather(self) -> Evidence:
        simulator, outages = self._simulator, self._cluster.outages
        blame = Blame(simulator.calls(), simulator.deliveries(), outages, TIMEOUT_SECONDS)
        return Evidence(
            orders=self._shop.orders,
            ledger=simulator.ledger(),
            credits=simulator.refunds(),
            holds=[each for each in simulator.transactions() if each.state is State.AUTHORIZED],
            payments=[each for api in self._apis for each in api.listing(PAYMENTS)],
            events=[each for api in self._apis for each in api.listing("/v1/events")][::-1],
            received=dict(self._receiver.events),
            attempts=[blame.laid_on(each) for each in records.attempts()],
            refunds=[blame.laid_on(each) for each in records.refunds()],
            cases=records.cases(),
            outages=outages,
            tracebacks=[
                traceback
                for log in self._home.glob("*.log")
                for traceback in logs.tracebacks(log.name, log.read_text().splitlines())
            ],
        )

    def _keep_timelines(self, violations: Findings) -> None:
        """Beside the logs, since the database does not outlive the run."""
        lines = [f"{name}: {each}" for name, culprits in violations.items() for each in culprits]
        keys = re.findall(r"order-\d+", " ".join(lines))
        lines += [str(outage) for outage in self._cluster.outages] + records.timelines(keys)
        (self._home / "verdict.log").write_text("\n".join(lines) + "\n")
