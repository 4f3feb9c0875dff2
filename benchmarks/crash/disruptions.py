"""Two of each process, and what is done to them and to the servers behind them."""

import random
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime

from benchmarks.crash import records
from benchmarks.crash.evidence import Outage
from benchmarks.servers import Process, free_port, is_listening, wait_until
from benchmarks.stack import Stack
from providers.simulator import Fault

ROUND = (
    "worker_kills",
    "worker_kills",
    "web_kills",
    "scheduler_kills",
    "broker_flushes",
    "broker_restarts",
    "database_restarts",
    "database_crashes",
    "provider_outages",
    "provider_hangs",
)
# A kill would hide a process that these had wedged, so the last of them are followed by none.
ENDING = ("broker_flushes", "broker_restarts", "database_crashes")
PAYMENTS_PER_ROUND = 1000
BUSY, OTHERS = (
    ("pawapay", "mtn_momo"),
    ("paiementpro", "paystack", "wave", "stripe", "mpesa", "hub2"),
)


def plan(payments: int, draw: random.Random) -> list[str]:
    kinds: list[str] = []
    for _ in range(max(payments // PAYMENTS_PER_ROUND, 1)):
        kinds += draw.sample(ROUND, len(ROUND))
    for kind in ENDING:
        del kinds[len(kinds) - 1 - kinds[::-1].index(kind)]
    return kinds + draw.sample(ENDING, len(ENDING))


class Cluster:
    def __init__(self, stack: Stack, draw: random.Random, *, is_naive: bool) -> None:
        self._stack, self._draw = stack, draw
        self.counts = Counter(dict.fromkeys(ROUND, 0))
        self.outages: list[Outage] = []
        self._spoilt: list[str] = []
        # Celery reads its options from the environment too: this is `worker --include`.
        patch = {"CELERY_WORKER_INCLUDE": "benchmarks.crash.naive"} if is_naive else {}
        self.workers = [stack.worker(**patch) for _ in range(2)]
        self.schedulers = [stack.scheduler() for _ in range(2)]
        self.ports = [stack.port, free_port()]
        self.webs = [stack.web(port, WEB_PROCESSES="1") for port in self.ports]

    def check(self) -> None:
        """Nothing restarts a process that ends by itself: that is a fault in the product."""
        for process in (*self.webs, *self.workers, *self.schedulers):
            if not process.is_running:
                raise SystemExit(f"{process.command[0]} ended by itself.")

    def disrupt(self, kind: str) -> None:
        actions: dict[str, Callable[[], object]] = {
            "worker_kills": lambda: self._kill(self._draw.choice(self.workers)),
            "web_kills": self._kill_web,
            "scheduler_kills": lambda: self._kill(self._draw.choice(self.schedulers)),
            "broker_flushes": self._stack.broker.flush,
            "broker_restarts": self._restart_broker,
            "database_restarts": lambda: self._restart_database("fast"),
            "database_crashes": lambda: self._restart_database("immediate"),
            "provider_outages": self._take_provider_down,
            "provider_hangs": self._hang_provider,
        }
        self.check()
        start, self._spoilt = datetime.now(UTC), []
        actions[kind]()
        self.outages.append(Outage(kind, start, datetime.now(UTC), self._spoilt))
        self.counts[kind] += 1

    def _kill(self, process: Process) -> None:
        process.kill()
        self._stay_down()
        process.start()

    def _kill_web(self) -> None:
        which = self._draw.randrange(2)
        self._kill(self.webs[which])
        wait_until(lambda: is_listening(self.ports[which]), "the web server")

    def _restart_broker(self) -> None:
        self._kill(self._stack.broker)
        self._stack.broker.wait()

    def _restart_database(self, mode: str) -> None:
        self._stack.database.stop(mode)
        self._stay_down()
        self._stack.database.start()

    def _take_provider_down(self) -> None:
        # The simulator cannot see a connection that it refuses.
        self.counts["calls_to_a_down_provider"] += self._spoil(Fault.DOWN, records.unsent_attempts)

    def _hang_provider(self) -> None:
        def calls(slug: str) -> int:
            return sum(call.fault is Fault.SLOW for call in self._stack.simulator.calls(slug))

        self.counts["calls_to_a_hanging_provider"] += self._spoil(Fault.SLOW, calls)

    def _spoil(self, fault: Fault, met: Callable[[str], int]) -> int:
        """Keep two providers at fault until calls have met it. Returns how many did."""
        simulator = self._stack.simulator
        slugs = self._spoilt = [self._draw.choice(BUSY), self._draw.choice(OTHERS)]
        before, deadline = sum(map(met, slugs)), time.monotonic() + 30
        for slug in slugs:
            simulator.set_fault(slug, fault)
        time.sleep(self._draw.uniform(1, 3))
        while sum(map(met, slugs)) == before and time.monotonic() < deadline:
            time.sleep(0.5)
        for slug in slugs:
            simulator.set_fault(slug, Fault.NONE)
        return sum(map(met, slugs)) - before

    def _stay_down(self) -> None:
        time.sleep(self._draw.uniform(0.2, 1.5))
