"""Slow providers: how many calls can wait at once, and what a hanging one costs the others."""

import argparse
import json
import os
import signal
import time
from collections.abc import Callable
from typing import Any

from benchmarks.load import Client, percentile
from benchmarks.servers import Process, wait_until
from benchmarks.stack import Stack, stack
from benchmarks.usage import peak_megabytes, sql
from providers.simulator import Fault

# Each is sent by a merchant with only that provider, so health cannot move it elsewhere.
PAWAPAY = {"amount": 10_000, "payment_method": "PAYIN_MTN_ZM", "customer": {"phone": "0961234567"}}
WAVE = {"amount": 5000, "payment_method": "PAYIN_WAVE_SN", "customer": {"phone": "771234567"}}
HUB2 = {"amount": 5000, "payment_method": "PAYIN_MTN_CI", "customer": {"phone": "0500000001"}}
SLOW_SECONDS, BURST = 2, 400
PER_SECOND = 5  # for each of the two providers
CONNECTIONS = "SELECT count(*) - 1 FROM pg_stat_activity WHERE backend_type = 'client backend'"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    seconds = 10 if parser.parse_args().quick else 40
    with stack() as running:
        key, web = running.merchant("pawapay"), running.web()
        workers = [running.worker("payments"), running.worker("payments")]
        others = [web, running.worker("background"), running.scheduler()]
        other_key = running.merchant("wave")
        with Client(running.port, key) as client, Client(running.port, other_key) as other:
            _steady(client, other, 3)
            figures = _hanging(running, client, other, seconds)
            figures |= _in_flight(running, client, workers)
        figures |= _rate_limit(running)
        figures["peak_megabytes"] = round(peak_megabytes(*(each.pid for each in workers + others)))
    for name, value in figures.items():
        print(f"{name.replace('_', ' '):44}{value:10}")
    print(json.dumps(figures))


def _hanging(running: Stack, client: Client, other: Client, seconds: int) -> dict[str, Any]:
    normal = percentile(_steady(client, other, seconds), 0.95)
    _forget_open_attempts()
    running.simulator.slow_seconds = 600
    running.simulator.set_fault("pawapay", Fault.SLOW)
    beside = percentile(_steady(client, other, seconds), 0.95)
    return {
        "p95_ms_to_acceptance": round(normal),
        "p95_ms_beside_a_hanging_provider": round(beside),
        "hanging_ratio": round(beside / normal, 2),
    }


def _steady(client: Client, other: Client, seconds: int) -> list[float]:
    """How long each Wave payment took, from our taking it in to Wave's accepting it."""
    from payments.models import Attempt

    started, ids = time.monotonic(), []
    for number in range(seconds * PER_SECOND):
        time.sleep(max(started + number / PER_SECOND - time.monotonic(), 0))
        client.send("/v1/payments", PAWAPAY)
        ids.append(json.loads(other.send("/v1/payments", WAVE))["data"]["id"])
    attempts = Attempt.objects.filter(payment__in=ids)
    wait_until(lambda: not attempts.filter(acknowledged_at=None).exists(), "Wave's payments")
    times = attempts.values_list("payment__created_at", "acknowledged_at")
    return [(end - start).total_seconds() for start, end in times if end]


def _in_flight(running: Stack, client: Client, workers: list[Process]) -> dict[str, Any]:
    simulator = running.simulator
    _forget_open_attempts()
    simulator.reset(keep_callback_urls=True)
    simulator.slow_seconds = SLOW_SECONDS
    simulator.set_fault("pawapay", Fault.SLOW)
    for worker in workers:  # so that the calls start together
        os.killpg(worker.pid, signal.SIGSTOP)
    for _ in range(BURST):
        client.send("/v1/payments", PAWAPAY)
    for worker in workers:
        os.killpg(worker.pid, signal.SIGCONT)
    connections = []

    def posts() -> int:
        connections.append(sql(CONNECTIONS))
        return sum(call.method == "POST" for call in simulator.calls("pawapay"))

    most = _most_within(SLOW_SECONDS, posts, BURST)
    return {"calls_in_flight": most, "database_connections": max(connections)}


def _rate_limit(running: Stack) -> dict[str, Any]:
    _forget_open_attempts()
    with Client(running.port, running.merchant("hub2")) as client:

        def intents() -> int:
            created = sum(c.path == "/payment-intents" for c in running.simulator.calls("hub2"))
            for _ in range(min(created + 15, 60) - len(sent)):
                sent.append(client.send("/v1/payments", HUB2))
            return created

        sent: list[bytes] = []
        return {"hub2_intents_in_5_s_of_30_allowed": _most_within(5, intents, 60)}


def _most_within(seconds: float, count: Callable[[], int], total: int) -> int:
    """The most that `count` rose in any such time, on its way to `total`."""
    seen = [(time.monotonic(), 0)]
    while seen[-1][1] < total:
        if seen[-1][0] - seen[0][0] > 120:
            raise SystemExit(f"Only {seen[-1][1]} of {total} calls were made.")
        time.sleep(0.05)
        so_far = count()
        seen.append((time.monotonic(), so_far))
    return max(b - a for start, a in seen for end, b in seen if 0 <= end - start <= seconds)


def _forget_open_attempts() -> None:
    """Nobody pays them, and polling for them would weigh on the next measurement."""
    sql("UPDATE payments_attempt SET due_at = NULL, lease_number = lease_number + 1")


if __name__ == "__main__":
    main()
