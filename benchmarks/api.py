"""Payments created, and carried through to `succeeded`, against a bare DRF insert."""

import argparse
import json
import time
from statistics import median
from typing import Any

from benchmarks.load import Client, percentile, repeat
from benchmarks.servers import free_port, wait_until
from benchmarks.stack import Stack, stack
from benchmarks.usage import cpu_seconds, sql

# PawaPay's sandbox pays this number at once, and calls back unsigned, so its status is read too.
PAYMENT = {
    "amount": 5000,
    "payment_method": "PAYIN_MTN_CI",
    "customer": {"phone": "+2250503456789"},
}
CLIENTS = 8
UNDER_WAY = 24  # payments, while carrying them through
PAID = "SELECT count(*) FROM payments_event WHERE type = 'payment.succeeded'"
QUERIES = """SELECT coalesce(sum(calls), 0)::int FROM pg_stat_statements
    WHERE query ~* '^(SELECT|INSERT|UPDATE|DELETE) .*"(payments|routing|providers|merchants)_'"""
BYTES = "SELECT pg_database_size(current_database())"
FLOOR_TABLE = """CREATE TABLE floor (
    id serial PRIMARY KEY, amount bigint, payment_method varchar(64), customer jsonb)"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    rounds, seconds = (3, 3) if parser.parse_args().quick else (7, 8)
    with stack("shared_preload_libraries=pg_stat_statements") as running:
        sql("CREATE EXTENSION pg_stat_statements")
        sql(FLOOR_TABLE)
        figures = _measure(running, rounds, seconds)
    for name, value in figures.items():
        print(f"{name.replace('_', ' '):44}{value:10}")
    print(json.dumps(figures))


def _measure(running: Stack, rounds: int, seconds: float) -> dict[str, Any]:
    key, floor_port = running.merchant("pawapay"), free_port()
    running.web(floor_port, WSGI_APPLICATION="benchmarks.floor:application")
    web = running.web()

    def create(port: int, duration: float = seconds) -> list[float]:
        return repeat(_create, port, key, clients=CLIENTS, seconds=duration)

    for port in (floor_port, running.port):
        create(port, 3)
    # Taken in turns, so that a busy moment falls on both alike.
    turns = [(create(floor_port), create(running.port)) for _ in range(rounds)]
    floor = median(len(own) for own, _ in turns) / seconds
    floor_times, times = ([each for turn in turns for each in turn[side]] for side in (0, 1))
    return {
        "floor_per_second": round(floor),
        "floor_p50_ms": round(percentile(floor_times, 0.5), 1),
        "created_per_second": round(median(len(own) for _, own in turns) / seconds),
        "create_ratio": round(median(len(ours) / len(own) for own, ours in turns), 3),
        "create_p50_ms": round(percentile(times, 0.5), 1),
        "create_p99_ms": round(percentile(times, 0.99), 1),
        **_carry_through(running, key, web.pid, floor, 1.5 * rounds * seconds),
    }


def _create(client: Client) -> None:
    client.send("/v1/payments", PAYMENT)


def _carry_through(
    running: Stack, key: str, web: int, floor: float, seconds: float
) -> dict[str, Any]:
    _forget_payments(running)
    workers = [running.worker("payments"), running.worker("payments"), running.worker("background")]
    pids = {
        "web": [web],
        "workers": [each.pid for each in (*workers, running.scheduler())],
        "database": [running.database.pid, running.broker.pid],
    }

    def usage() -> dict[str, float]:
        own = {"simulator_and_client": time.process_time()}
        return {name: cpu_seconds(*each) for name, each in pids.items()} | own

    _pay_for(4, running, key)
    before, queries, started = usage(), sql(QUERIES), time.monotonic()
    stored = sql(BYTES)
    paid = _pay_for(seconds, running, key)
    rate = paid / (time.monotonic() - started)
    used = {name: 1000 * (value - before[name]) / paid for name, value in usage().items()}
    if len(running.simulator.ledger()) != sql(PAID):
        raise SystemExit("The simulator's ledger and our payments disagree.")
    return {
        "succeeded_per_second": round(rate, 1),
        "end_to_end_ratio": round(rate / floor, 3),
        "queries_per_payment": round((sql(QUERIES) - queries) / paid, 1),
        "bytes_stored_per_payment": round((sql(BYTES) - stored) / paid),
        "cpu_ms_per_payment": round(sum(used.values()), 1),
        **{f"cpu_ms_in_{name}": round(value, 1) for name, value in used.items()},
    }


def _forget_payments(running: Stack) -> None:
    """Those that were only created, so that the workers do not start on a backlog."""
    sql("TRUNCATE payments_payment, routing_routedecision CASCADE")
    running.broker.kill()
    running.broker.start()


def _pay_for(seconds: float, running: Stack, key: str) -> int:
    """Keeps `UNDER_WAY` payments going, and waits for the last. Returns how many there were."""
    until, first = time.monotonic() + seconds, sql(PAID)
    created = first
    with Client(running.port, key) as client:
        while time.monotonic() < until:
            room = UNDER_WAY - (created - sql(PAID))
            for _ in range(room):
                _create(client)
            created += room
            time.sleep(0.05)
    wait_until(lambda: sql(PAID) == created, "the last payments")
    return created - first


if __name__ == "__main__":
    main()
