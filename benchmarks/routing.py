"""Payments that succeed under each router, over simulated days. See docs/routing.md."""

import argparse
import json
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from benchmarks.market.baselines import Oracle, SlidingWindow, Static, WithBreaker
from benchmarks.market.day import Result, Router, payers, run
from benchmarks.market.ours import Ours
from benchmarks.market.scenarios import SCENARIOS

ROUTERS = ("static", "breaker", "sliding_window", "ours", "oracle")
COMPARED = ROUTERS[1:-1]
QUIET, BUSY = 20, 2000  # payments an hour
SEEDS, QUICK_SEEDS = {BUSY: 20, QUIET: 60}, {BUSY: 1, QUIET: 20}  # a quiet day is noisier
REPORTED_SEED = 1000  # the settings were tuned on seeds below it
Row = dict[str, Result]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="Fewer seeds.")
    parser.add_argument("--first-seed", type=int, default=REPORTED_SEED)
    options = parser.parse_args()
    first, counts = options.first_seed, QUICK_SEEDS if options.quick else SEEDS
    rows = measure({per_hour: range(first, first + count) for per_hour, count in counts.items()})
    print(f"{'Simulated, % paid':24}" + "".join(f"{name:>16}" for name in ROUTERS))
    for (scenario, per_hour), row in rows.items():
        cells = (_cell(row, name) for name in ROUTERS)
        print(f"{scenario:12}{per_hour:8}/h  " + "".join(f"{cell:>16}" for cell in cells))
    print("In brackets: the share of the gap from static priority to the oracle that is recovered.")
    print(json.dumps(summary(rows)))


def measure(seeds: dict[int, Sequence[int]]) -> dict[tuple[str, int], Row]:
    with ProcessPoolExecutor() as pool:
        days = {
            (scenario, per_hour): [pool.submit(one_day, scenario, per_hour, seed) for seed in own]
            for per_hour, own in seeds.items()
            for scenario in SCENARIOS
        }
        return {key: _mean([day.result() for day in each]) for key, each in days.items()}


def one_day(name: str, per_hour: int, seed: int) -> Row:
    scenario, traffic = SCENARIOS[name], payers(per_hour, seed)
    routers: list[Router] = [Static(), WithBreaker(), SlidingWindow(seed), Ours(seed)]
    results = (run(each, scenario, traffic, per_hour) for each in [*routers, Oracle(scenario)])
    return dict(zip(ROUTERS, results, strict=True))


def summary(rows: dict[tuple[str, int], Row]) -> dict[str, object]:
    # Success is averaged over every row first, so what the steady days cost is counted too.
    overall = _mean(list(rows.values()))
    with_gap = [row for (scenario, _), row in rows.items() if scenario != "steady"]
    steady = {per_hour: rows["steady", per_hour] for per_hour in (QUIET, BUSY)}
    return {
        "gap_recovered": {name: round(_recovered(overall, name), 3) for name in COMPARED},
        "mean_of_rows": {
            name: round(fmean(_recovered(row, name) for row in with_gap), 3) for name in COMPARED
        },
        "steady_cost_points": {
            per_hour: round(100 * (row["static"].success - row["ours"].success), 2)
            for per_hour, row in steady.items()
        },
        "swing_under_load_points": {
            name: round(100 * rows["under load", BUSY][name].swing, 1) for name in COMPARED
        },
    }


def _mean(rows: Sequence[Row]) -> Row:
    return {
        name: Result(*map(fmean, zip(*(row[name] for row in rows), strict=True)))
        for name in ROUTERS
    }


def _recovered(row: Row, name: str) -> float:
    static = row["static"].success
    return (row[name].success - static) / (row["oracle"].success - static)


def _cell(row: Row, name: str) -> str:
    has_gap = name in COMPARED and row["oracle"].success - row["static"].success > 0.001
    return f"{100 * row[name].success:.2f}" + (f" ({_recovered(row, name):.0%})" if has_gap else "")


if __name__ == "__main__":
    main()
