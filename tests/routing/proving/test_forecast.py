"""The back-test's predictions, against what the same simulated payers then really do."""

import random
from dataclasses import replace

import pytest

from routing.engine import Config, decide
from routing.proving.backtest.comparison import Comparison, Stored
from routing.proving.backtest.forecast import AFTER, CHANGE, Forecast, Logged
from tests.support.engine import CONTEXT, METHOD, metrics, policy, routes, rule

RUNS, PAYMENTS = 200, 1000
# For each half of the period: the routes' true rates, and the router's chances.
WORLDS = {
    "a split": [({"a": 0.85, "b": 0.75}, {"a": 0.8, "b": 0.2})] * 2,
    "a route used only while another was off": [
        ({"a": 0.85, "b": 0.75}, {"a": 1}),
        ({"a": 0.85, "b": 0.75}, {"b": 1}),
    ],
    "a router that followed the better route": [
        ({"a": 0.85, "b": 0.50}, {"a": 0.9, "b": 0.1}),
        ({"a": 0.60, "b": 0.90}, {"a": 0.1, "b": 0.9}),
    ],
}


def forecast_moving_to_b(halves, draws, *, use_chances=True):
    forecast = Forecast()
    for rates, chances in halves:
        for account in draws.choices(list(chances), chances.values(), k=PAYMENTS // 2):
            known = chances if use_chances else {account: 1}
            logged = Logged(account, known, draws.random() < rates[account])
            forecast.add("M", "XOF", logged, chances, {"b": 1}, {"a": 100, "b": 50})
    return forecast


def paid_on_b(halves, draws):
    return sum(draws.random() < rates["b"] for rates, _ in halves for _ in range(PAYMENTS // 2))


def coverage(halves, **options):
    draws, covered, widths = random.Random(1), 0, []
    for _ in range(RUNS):
        _, low, high = forecast_moving_to_b(halves, draws, **options).success(AFTER)
        covered += low <= paid_on_b(halves, draws) / PAYMENTS <= high
        widths.append(high - low)
    return covered / RUNS, max(widths)


@pytest.mark.system
@pytest.mark.parametrize("halves", WORLDS.values(), ids=WORLDS)
def test_the_interval_covers_the_realised_success_rate(halves):
    covered, widest = coverage(halves)

    print(f"covered {covered:.1%}")
    assert covered >= 0.9
    assert widest < 0.25


def test_without_the_stored_probabilities_it_would_not():
    assert coverage(WORLDS["a router that followed the better route"], use_chances=False)[0] < 0.1


def test_fees_are_those_of_the_payments_predicted_to_be_paid():
    forecast = forecast_moving_to_b(WORLDS["a split"], random.Random(1))

    after, change = forecast.fees(AFTER, "XOF"), forecast.fees(CHANGE, "XOF")

    assert after.low < 1000 * 0.75 * 50 < after.high
    assert change.low < 800 * (0.75 * 50 - 0.85 * 100) < change.high < 0


def compare(now, proposed, count, **context):
    comparison = Comparison()
    for number in range(count):
        payment = replace(CONTEXT, payment_id=str(number), **context)
        live = decide(payment, now, metrics())
        logged = Logged(live.selected.account, live.chances, is_paid=number % 5 > 0)
        comparison.add(Stored(str(number), True, payment, metrics(), logged), now, proposed)
    return comparison.report()


def test_a_route_with_no_history_gives_no_figure():
    now = Config(METHOD, routes())

    report = compare(now, now.with_policy(policy(rule("route_to", "c"))), 100)

    assert report["success"]["before"].value == pytest.approx(0.8)
    assert (report["success"]["after"], report["success"]["change"]) == (None, None)
    assert {row["account"]: row["rate"] and row["rate"].value for row in report["routes"]} == {
        "a": pytest.approx(0.8),
        "c": None,
    }


def test_a_few_payments_with_no_history_widen_the_interval_by_all_that_they_could_do():
    now = Config(METHOD, routes())
    canary = now.with_policy(policy(rule("split", ("a", 96), ("c", 4))))

    success = compare(now, canary, 1000)["success"]

    assert success["after"].low < success["before"].low - 0.03
    assert success["change"] is None


def test_no_change_predicts_exactly_none():
    now = Config(METHOD, routes())

    assert compare(now, now, 50)["success"]["change"] == (0, 0, 0)
