"""The crash test: payments under kills, restarts and provider faults, judged by the ledger."""

import argparse
import json
import logging
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from benchmarks.brokers import BROKERS
from benchmarks.crash.run import SETTINGS, Run
from benchmarks.stack import stack

FULL, QUICK, FEWEST = 10_000, 400, 200


def main() -> None:
    options, started = _options(), time.monotonic()
    # So that the servers are stopped then too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))

    logging.disable(logging.WARNING)  # the operator runs the product's code in this process

    def report(line: str) -> None:
        print(f"{time.monotonic() - started:5.0f} s  {line}", file=sys.stderr)

    with stack(broker=options.broker, **SETTINGS) as running:
        report("The servers are up")
        try:
            run = Run(running, payments=options.payments, seed=options.seed, is_naive=options.naive)
            result = run.play(report)
        except (Exception, SystemExit):
            _keep_logs(running.home)
            raise
        if (problems := result.problems) and not options.naive:
            _keep_logs(running.home)
    violations = {name: len(culprits) for name, culprits in result.violations.items()}
    violations["silent_queues"] = len(result.silent_queues)
    tables: dict[str, Mapping[str, float]] = {"outcomes": result.outcomes, "violations": violations}
    counts = {"actions": result.actions, "disruptions": result.disruptions}
    for title, figures in (tables | counts).items():
        print(title.capitalize())
        for name, value in figures.items():
            print(f"  {name.replace('_', ' '):36}{value:8}")
    sys.stdout.flush()
    for problem in problems:
        print(f"FAILED: {problem}", file=sys.stderr)
    about = {"broker": options.broker, "seed": options.seed, "naive": options.naive}
    about["seconds"] = round(time.monotonic() - started)
    print(json.dumps(result.outcomes | violations | counts | about))
    sys.exit(1 if problems else 0)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help=f"{QUICK} payments, not {FULL:,}")
    parser.add_argument("--payments", type=int, metavar="N")
    parser.add_argument("--seed", type=int, default=1, metavar="N")
    parser.add_argument("--broker", choices=list(BROKERS), default="redis")
    parser.add_argument(
        "--naive", action="store_true", help="fall back after a timeout, which must fail the test"
    )
    options = parser.parse_args()
    if options.payments is None:
        options.payments = QUICK if options.quick else FULL
    if options.payments < FEWEST:
        parser.error(f"--payments must be at least {FEWEST}, for every disruption to meet some")
    return options


def _keep_logs(home: Path) -> None:
    folder = tempfile.mkdtemp(prefix="crash-test-")
    for log in home.glob("*.log"):
        shutil.copy(log, folder)
    print(f"The processes' logs are in {folder}", file=sys.stderr)


if __name__ == "__main__":
    main()
