"""The same requests with ten times the payments and ten times the merchants."""

import argparse
import json
import time
from collections.abc import Callable
from itertools import cycle
from statistics import median

from benchmarks.api import FLOOR_TABLE, PAID, PAYMENT
from benchmarks.copies import copy_payments
from benchmarks.load import Client
from benchmarks.servers import free_port, wait_until
from benchmarks.stack import Stack, stack
from benchmarks.usage import peak_megabytes, sql

ROUNDS = 40


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    is_quick = parser.parse_args().quick
    sizes = [(2_000, 10), (20_000, 100)] if is_quick else [(100_000, 100), (1_000_000, 1000)]
    with stack("shared_buffers=1GB", "max_wal_size=8GB") as running:
        sql(FLOOR_TABLE)
        floor_port, keys = free_port(), [running.merchant("pawapay")]
        running.web(floor_port, WSGI_APPLICATION="benchmarks.floor:application", WEB_PROCESSES="1")
        web = running.web(WEB_PROCESSES="1")
        _pay_one(running, keys[0])
        times, stored = [], 0
        for payments, merchants in sizes:
            keys += [running.merchant("pawapay") for _ in range(merchants - len(keys))]
            _fill(stored + 1, payments, merchants)
            times.append(_time_requests(running, keys, floor_port))
            stored = payments
        megabytes = round(peak_megabytes(web.pid))

    small, large = times
    # Over the floor's time at that moment, because the two are measured minutes apart.
    growth = {name: large[name] / large["floor"] / (small[name] / small["floor"]) for name in small}
    del growth["floor"]
    print(f"{'Median ms':20}" + "".join(f"{f'{p:,} / {m:,}':>20}" for p, m in sizes) + "    growth")
    for name in small:
        print(f"{name:20}{small[name]:20.1f}{large[name]:20.1f}{growth.get(name, 1):10.2f}")
    rounded = {name: round(value, 2) for name, value in growth.items()}
    print(json.dumps({"growth": rounded, "web_peak_megabytes": megabytes}))


def _pay_one(running: Stack, key: str) -> None:
    others = [running.worker(), running.scheduler()]
    with Client(running.port, key) as client:
        client.send("/v1/payments", PAYMENT)
    wait_until(
        lambda: sql(PAID) and sql("SELECT bool_or(is_paid) FROM routing_attemptsample"), "it"
    )
    for process in others:
        process.kill()


def _fill(first: int, last: int, merchants: int) -> None:
    from payments.reports.rollups.writing import roll_up

    newest = sql("SELECT max(id) FROM payments_timelineentry")
    copy_payments(first, last, merchants)
    sql("VACUUM ANALYZE")
    # Only the last day is rolled up, which is what the home page is asked for.
    older = "id > %s AND created_at < now() - interval '1 day'"
    cursor = sql(f"SELECT max(id) FROM payments_timelineentry WHERE {older}", newest)
    sql("DELETE FROM routing_revision WHERE name = 'rollups'")
    sql("INSERT INTO routing_revision (name, token) VALUES ('rollups', %s)", str(cursor))
    roll_up()
    sql("ANALYZE payments_rollup")
    sql("CHECKPOINT")


def _time_requests(running: Stack, keys: list[str], floor_port: int) -> dict[str, float]:
    from payments.work.sweep import sweep

    with Client(running.port, keys[0]) as client, Client(floor_port, "") as floor:
        cookie, turns, numbers = _staff_cookie(), cycle(keys), cycle(range(1, 2000, 37))

        def as_next_merchant(path: str, body: object = None) -> None:
            client.key = next(turns)
            client.send(path, body)

        def admin(path: str) -> None:
            client.send(f"/admin/{path}", None, cookie)

        def phone() -> str:
            return f"05{13 * next(numbers):08}"

        cases: dict[str, Callable[[], object]] = {
            "floor": lambda: floor.send("/v1/payments", PAYMENT),
            "create": lambda: as_next_merchant("/v1/payments", PAYMENT),
            "list": lambda: as_next_merchant("/v1/payments"),
            "admin list": lambda: admin("payments/payment/"),
            "search by reference": lambda: admin(f"payments/payment/?q=order-{next(numbers)}"),
            "search by phone": lambda: admin(f"payments/payment/?q={phone()}"),
            "sweep": sweep,
            "admin home": lambda: admin("?environment=sandbox&period=24h"),
        }
        batches = [
            {name: _milliseconds(case) for name, case in cases.items()} for _ in range(ROUNDS)
        ]
    sql("UPDATE payments_attempt SET due_at = NULL WHERE due_at IS NOT NULL")
    return {name: median(batch[name] for batch in batches) for name in cases}


def _milliseconds(case: Callable[[], object]) -> float:
    started = time.perf_counter()
    case()
    return 1000 * (time.perf_counter() - started)


def _staff_cookie() -> str:
    from django.contrib.auth.models import User
    from django.test import Client as Browser

    browser, staff = Browser(), {"is_staff": True, "is_superuser": True}
    browser.force_login(User.objects.get_or_create(username="benchmark", defaults=staff)[0])
    return f"Cookie: sessionid={browser.cookies['sessionid'].value}"


if __name__ == "__main__":
    main()
