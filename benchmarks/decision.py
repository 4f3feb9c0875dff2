"""A warm routing decision against a plain ORM look-up."""

import argparse
import json
import os
import tempfile
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import django
from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks.servers import postgres

LABELS = {
    "orm": "ORM look-up on PostgreSQL",
    "50": "Decision, 50 rules",
    "50 scored": "Decision, 50 rules, score strategy",
    "500": "Decision, 500 rules",
    "zen 50": "zen-engine, 50 rules, matching only",
    "zen 500": "zen-engine, 500 rules, matching only",
}
BATCH_SECONDS = 0.05


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    rounds = 30 if parser.parse_args().quick else 200
    with postgres() as server, tempfile.TemporaryDirectory() as home:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="orchestrator.settings",
            DATABASE_URL=server.url,
            ORCHESTRATOR_HOME=home,
        )
        django.setup()
        from benchmarks.decision_cases import build_cases

        cases = build_cases()
        queries = {name: _queries(case) for name, case in cases.items()}
        # Taken in turns, so that a busy moment falls on every case alike.
        batches = [{name: _seconds(case) for name, case in cases.items()} for _ in range(rounds)]
        connection.close()

    ratios = {name: median(batch[name] / batch["orm"] for batch in batches) for name in cases}
    print(f"{'':38}{'µs':>8}{'ratio':>8}{'queries':>9}")
    for name, label in LABELS.items():
        microseconds = 1e6 * median(batch[name] for batch in batches)
        print(f"{label:38}{microseconds:8.0f}{ratios[name]:8.3f}{queries[name]:9}")
    summary = {
        "ratio_to_orm_lookup": round(ratios["50"], 4),
        "queries": queries["50"],
        "score_ratio_to_orm_lookup": round(ratios["50 scored"], 4),
        "zen_ratio_to_orm_lookup": round(ratios["zen 50"], 4),
        "growth_to_500_rules": round(ratios["500"] / ratios["50"], 2),
    }
    print(json.dumps(summary))


def _queries(case: Callable[[], Any]) -> int:
    case()
    with CaptureQueriesContext(connection) as captured:
        case()
    return len(captured)


def _seconds(case: Callable[[], Any]) -> float:
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < BATCH_SECONDS:
        case()
        calls += 1
    return elapsed / calls


if __name__ == "__main__":
    main()
