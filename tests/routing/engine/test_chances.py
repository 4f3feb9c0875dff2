"""The probability stored with a choice is how often that choice is made."""

from collections import Counter

import pytest

from routing.engine import Merchant, Override, Route
from tests.support.engine import NOW, decision, metrics, order, policy, routes, rule

ADAPTIVE = {"strategy": "adaptive"}
PROBATION = {"probe_at": NOW - 1, "share": 25}
CASES = {
    "priority": ({}, {"a": 1}),
    "degraded": ({"measured": metrics(a={"is_degraded": True})}, {"a": 0.1, "b": 0.9}),
    "all unwell": (
        {"measured": metrics(a=PROBATION, b=PROBATION, c={"probe_at": NOW + 9})},
        {"a": 0.8125, "b": 0.1875},
    ),
    "split, one on probation": (
        {
            "platform_policy": policy(rule("split", ("b", 30), ("c", 70))),
            "measured": metrics(c=PROBATION),
        },
        {"b": 0.825, "c": 0.175},
    ),
    "split, one off": (
        {
            "platform_policy": policy(rule("split", ("a", 50), ("b", 10), ("c", 40))),
            "routes": routes(a={"is_active": False}),
        },
        {"b": 0.2, "c": 0.8},
    ),
    "split over a provider with two accounts": (
        {
            "platform_policy": policy(rule("split", ("a", 50), ("b", 50))),
            "routes": (*routes(), Route("a", "CODE", 4, 4, account_label="spare")),
        },
        {"a": 0.5, "b": 0.5},
    ),
    "adaptive with nothing learned": ({"settings": ADAPTIVE}, {"a": 0.99, "b": 0.005, "c": 0.005}),
    "adaptive": (
        {"settings": ADAPTIVE, "measured": metrics(b={"weight": 60})},
        {"a": 0.395, "b": 0.6, "c": 0.005},
    ),
    "adaptive keeps a floor for the first": (
        {"settings": ADAPTIVE, "measured": metrics(b={"weight": 100}), "routes": routes()[:2]},
        {"a": 0.01, "b": 0.99},
    ),
    "adaptive under the merchant's cap": (
        {
            "settings": ADAPTIVE,
            "measured": metrics(b={"weight": 60}, c={"weight": 20}),
            "merchant": Merchant(adaptive_cap=20),
        },
        {"a": 0.8, "b": 0.15, "c": 0.05},
    ),
    "adaptive lets probes through": (
        {"settings": ADAPTIVE, "measured": metrics(a=PROBATION, c={"weight": 100})},
        {"a": 0.25, "b": 0.0075, "c": 0.7425},
    ),
    "adaptive with stale metrics": (
        {"settings": ADAPTIVE, "measured": metrics(age=600, b={"weight": 60})},
        {"a": 1},
    ),
    "adaptive under a path": (
        {
            "platform_policy": policy(rule("route_to", "c"), **ADAPTIVE),
            "measured": metrics(b={"weight": 60}),
        },
        {"c": 1},
    ),
    "adaptive under a boost": (
        {
            "platform_policy": policy(rule("boost", ("c", 5)), **ADAPTIVE),
            "measured": metrics(b={"weight": 60}),
        },
        {"c": 1},
    ),
    "adaptive under a force": (
        {
            "settings": ADAPTIVE,
            "measured": metrics(b={"weight": 60}),
            "overrides": (Override(1, "force", 0, NOW + 1, provider="c"),),
        },
        {"c": 1},
    ),
    "adaptive never picks a blocked route": (
        {
            "platform_policy": policy(rule("block_provider", "b"), **ADAPTIVE),
            "measured": metrics(b={"weight": 60}),
        },
        {"a": 0.99, "c": 0.01},
    ),
}


@pytest.mark.system
@pytest.mark.parametrize(("inputs", "expected"), CASES.values(), ids=CASES)
def test_the_chances_are_the_frequencies(inputs, expected):
    results = [decision(context={"payment_id": f"txn_{n}"}, **inputs) for n in range(1000)]

    chosen = Counter(each.selected.account for each in results)
    assert {name: count / 1000 for name, count in chosen.items()} == pytest.approx(
        expected, abs=0.04
    )
    assert all(each.chances == pytest.approx(expected) for each in results)
    assert all(each.probability == each.chances[each.selected.account] for each in results)


def test_a_fallback_goes_to_the_largest_share_and_never_explores():
    after_a = {
        "tried": ("a",),
        "previous_outcome": "refused",
        "previous_failure": "provider_rejected",
    }
    inputs = {"settings": ADAPTIVE, "measured": metrics(c={"weight": 40})}

    results = [decision(context=after_a | {"payment_id": str(n)}, **inputs) for n in range(100)]

    assert {(order(each), each.probability) for each in results} == {("cb", 1)}
