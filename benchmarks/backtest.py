"""A back-test's peak memory as the stored traffic grows tenfold. Linux only."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

import django
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from benchmarks.servers import postgres

METHOD, SEED_DECISIONS = "PAYIN_ORANGE_CI", 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    sizes = (5_000, 50_000) if parser.parse_args().quick else (100_000, 1_000_000)
    with postgres() as server, tempfile.TemporaryDirectory() as home:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="orchestrator.settings",
            DATABASE_URL=server.url,
            ORCHESTRATOR_HOME=home,
        )
        django.setup()
        _store_first_decisions()
        peaks = []
        print(f"{'Decisions':>10}{'peak MB':>9}{'seconds':>9}")
        for size in sizes:
            _copy_until(size)
            payments, megabytes, seconds = _run_command()
            print(f"{payments:10}{megabytes:9.1f}{seconds:9.0f}", flush=True)
            peaks.append(megabytes)
        connection.close()
    print(json.dumps({"memory_growth": round(peaks[1] / peaks[0], 3)}))


def _store_first_decisions() -> None:
    from benchmarks.decision_cases import ENVIRONMENT, merchant_with_rules
    from routing.live.decisions import decide_and_record
    from routing.live.table import current_table

    call_command("migrate", verbosity=0)
    call_command("loaddata", "routing", verbosity=0)
    merchant, table = merchant_with_rules(0, "priority"), current_table()
    router = table.router(merchant.pk, ENVIRONMENT, METHOD)
    for number in range(SEED_DECISIONS):
        facts = {"payment_id": f"txn_{number}", "amount": 500 + number, "country": "CI"}
        context = router.context(timezone.now(), currency="XOF", **facts)  # type: ignore[arg-type]
        decide_and_record(router, context, table.health, attempt_number=1)
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE first_decisions AS SELECT * FROM routing_routedecision")
        cursor.execute("DELETE FROM routing_routedecision")


def _copy_until(size: int) -> None:
    """Copies of the first decisions, under new ids and spread over 29 days, four in five paid."""
    from routing.models import RouteDecision

    new = {
        "id": "'rd_' || n || payment_id",
        "payment_id": "n || payment_id",
        "created_at": "now() - interval '1 hour' - random() * interval '29 days'",
    }
    columns = [field.column or "" for field in RouteDecision._meta.fields]
    copies = RouteDecision.objects.count() // SEED_DECISIONS + 1, size // SEED_DECISIONS
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            WITH added AS (
                INSERT INTO routing_routedecision ({", ".join(columns)})
                SELECT {", ".join(new.get(name, name) for name in columns)}
                FROM first_decisions, generate_series(%s::int, %s::int) AS n RETURNING *
            )
            INSERT INTO routing_attemptsample
                (decision_id, merchant_id, environment, method, account, operation, started_at,
                 fault, is_paid)
            SELECT id, merchant_id, environment, method, provider, 'collect', created_at,
                '', random() < 0.8
            FROM added
            """,
            copies,
        )
        cursor.execute("ANALYZE")


def _run_command() -> tuple[int, float, float]:
    # The child reads its own peak: the figure that `wait` gives starts from its parent's.
    code = "from orchestrator.cli import main; main(); print(open('/proc/self/status').read())"
    arguments = ["simulate_policy", "--method", METHOD, "--order", "hub2", "--json"]
    started = time.monotonic()
    output = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True)
    report, _, status = output.partition("\n")
    kilobytes = int(status.partition("VmHWM:")[2].split()[0])
    return json.loads(report)["payments"], kilobytes / 1024, time.monotonic() - started


if __name__ == "__main__":
    main()
