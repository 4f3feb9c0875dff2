"""Who wins, and why: rules, priorities, risk, fallback, overrides, health, cost and score."""

from collections import Counter
from dataclasses import replace

import pytest

from routing.engine import CostModel, Merchant, Override, Weights
from routing.engine.metrics import Rate
from routing.rule_syntax import read_conditions
from tests.support.control import conditions
from tests.support.engine import (
    METHOD,
    NOW,
    decision,
    metrics,
    order,
    policy,
    reasons,
    routes,
    rule,
)

SCORE = {"strategy": "score"}
AFTER_A = {
    "tried": ("a",),
    "previous_outcome": "refused",
    "previous_failure": "provider_unavailable",
}


def override(action, **scope):
    return Override(
        **{"id": 1, "action": action, "starts_at": NOW - 1, "expires_at": NOW + 1} | scope
    )


def own(*rules, **settings):
    return policy(*rules, owner="merchant", medium_risk_action="", high_risk_action="", **settings)


def paid(successes, samples=100, segment="route"):
    return {"rates": (Rate(segment, samples, successes),)}


def priced(basis_points):
    return {"costs": (CostModel("Standard", 1, "XOF", basis_points=basis_points),)}


def first_choices(*rules, **options):
    ids = (f"txn_{number}" for number in range(2000))
    return Counter(
        order(decision(*rules, context={"payment_id": each}, **options))[0] for each in ids
    )


# Priorities and rules


def test_method_priority_80_and_psp_priority_90_give_98():
    result = decision(routes=routes(c={"method_priority": 80, "psp_priority": 90}))

    assert [(each.route.provider, each.score) for each in result.candidates] == [
        ("c", 98),
        ("a", 60),
        ("b", 60),
    ]


def test_boosts_add_up():
    result = decision(rule("boost", ("c", 5), ("a", -1)), rule("boost", ("c", 2)))

    assert (order(result), result.candidates[0].score) == ("cba", 67)


def test_a_path_comes_first_and_others_follow_unless_it_is_exclusive():
    assert order(decision(rule("route_to", "c", "b"), rule("boost", ("a", 100)))) == "cba"
    assert reasons(decision(rule("route_to", "c", "b", exclusive=True))) == {"a": ["not_on_path"]}


def test_the_highest_path_wins_and_the_evidence_names_both():
    result = decision(
        rule("route_to", "b", priority=1, exclusive=True), rule("route_to", "c", priority=2)
    )

    assert order(result) == "cab"
    assert [match.applied for match in result.matches] == [True, False]


def test_a_rule_that_agrees_with_the_default_is_still_named():
    result = decision(rule("route_to", "a", name="Same as default"))

    assert (order(result), result.matches[0].rule.name) == ("abc", "Same as default")


def test_a_provider_names_all_its_accounts_and_a_label_names_one():
    two = routes(b={"provider": "a", "account_label": "spare"})

    assert order(decision(rule("block_provider", "a"), routes=two)) == "c"
    assert decision(rule("route_to", "a/spare"), routes=two).selected.account == "a/spare"


def test_a_block_beats_a_higher_path_and_a_force():
    rules = rule("route_to", "c", priority=99), rule("block_provider", "c", priority=1)

    result = decision(*rules, overrides=(override("force", provider="c"),))

    assert reasons(result) == {"c": ["blocked_by_rule"]}


def test_a_split_follows_its_weights_and_shares_out_a_target_that_is_off():
    split = rule("split", ("a", 10), ("b", 30), ("c", 60))

    assert first_choices(split) == pytest.approx({"a": 200, "b": 600, "c": 1200}, abs=60)
    assert first_choices(split, routes=routes(c={"is_active": False})) == pytest.approx(
        {"a": 500, "b": 1500}, abs=60
    )


def test_one_payment_always_falls_on_the_same_side_of_a_split():
    split = rule("split", ("b", 50), ("c", 50))

    assert len({order(decision(split, context={"at": NOW + n})) for n in range(100)}) == 1


def test_a_merchant_reorders_but_undoes_no_platform_block():
    mine = own(rule("route_to", "c", "b"))

    assert order(decision(rule("route_to", "a"), merchant_policy=mine)) == "cba"
    assert order(decision(rule("block_provider", "c"), merchant_policy=mine)) == "ba"
    assert order(decision(rule("route_to", "a", exclusive=True), merchant_policy=mine)) == "a"
    assert decision(rule("block_payment"), merchant_policy=mine).outcome == "blocked"


# Risk


@pytest.mark.parametrize(
    "source",
    [
        {"context": {"require_3ds": True}},
        {"context": {"risk_level": "medium"}},
        {"merchant": Merchant(risk_tier="medium"), "context": {"risk_level": "low"}},
        {"merchant_policy": own(rule("require_3ds"))},
    ],
    ids=["request", "level", "merchant", "rule"],
)
def test_nothing_routes_around_a_demand_for_3ds(source):
    result = decision(
        rule("route_to", "a"),
        method=replace(METHOD, type="card"),
        routes=routes(c={"capabilities": ("3ds",)}),
        overrides=(override("force", provider="b"),),
        measured=metrics(c={"probe_at": NOW + 30}),
        **source,
    )

    assert order(result) == "c"
    assert reasons(result) == {"a": ["three_ds_not_supported"], "b": ["three_ds_not_supported"]}


def test_medium_risk_asks_no_3ds_of_a_wallet():
    assert order(decision(context={"risk_level": "medium"})) == "abc"


def test_a_rule_can_require_manual_capture():
    assert (
        order(
            decision(
                rule("require_manual_capture"),
                routes=routes(b={"capabilities": ("manual_capture",)}),
            )
        )
        == "b"
    )


def test_high_risk_is_held_until_released_and_a_release_lifts_no_block():
    high = {"risk_level": "high"}
    released = high | {"review_released": True}

    assert (decision(context=high).outcome, decision(context=high).selected) == ("held", None)
    assert decision(context=released).outcome == "routed"
    assert (
        decision(context=released, settings={"high_risk_action": "block_payment"}).outcome
        == "blocked"
    )
    assert decision(context=high, routes=()).outcome == "no_route"


# Fallback


@pytest.mark.parametrize(
    ("outcome", "failure"),
    [
        ("declined", "insufficient_funds"),
        ("declined", "provider_unavailable"),
        ("unknown", "provider_unavailable"),
        ("refused", "unspecified"),
    ],
)
def test_no_policy_lets_a_decline_or_an_unknown_outcome_fall_back(outcome, failure):
    after = AFTER_A | {"previous_outcome": outcome, "previous_failure": failure}

    result = decision(
        context=after,
        settings={"fallback_reasons": (failure,)},
        overrides=(override("force", provider="b"),),
    )

    assert (result.selected, reasons(result)["b"]) == (None, ["fallback_not_allowed"])


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, None),
        ({"settings": {"fallback_reasons": ("provider_rejected",)}}, ["fallback_not_allowed"]),
        ({"merchant_policy": own(fallback_reasons=())}, ["fallback_not_allowed"]),
        (
            {"settings": {"max_attempts": 1}, "merchant_policy": own(max_attempts=5)},
            ["attempt_limit_reached"],
        ),
        ({"merchant_policy": own(max_attempts=1)}, ["attempt_limit_reached"]),
        ({"overrides": (override("pause_fallback"),)}, ["fallback_paused"]),
        ({"overrides": (override("pause_fallback", provider="c"),)}, None),
    ],
)
def test_policies_and_overrides_narrow_fallback(change, expected):
    assert reasons(decision(context=AFTER_A, **change)).get("b") == expected


# Overrides and health


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        ({}, ""),
        ({"provider": "a"}, "bc"),
        ({"account": "b"}, "ac"),
        ({"country": "CI", "currency": "XOF"}, ""),
        ({"country": "SN"}, "abc"),
        ({"currency": "GHS"}, "abc"),
        ({"expires_at": NOW}, "abc"),
        ({"starts_at": NOW + 1, "expires_at": NOW + 9}, "abc"),
    ],
)
def test_a_disable_binds_within_its_scope_and_its_time(scope, left):
    assert order(decision(overrides=(override("disable", **scope),))) == left


def test_a_force_beats_paths_scores_and_the_breaker_but_not_a_disable():
    force = override("force", provider="c")
    against = {
        "routes": routes(a={"method_priority": 100}),
        "measured": metrics(c={"probe_at": NOW + 9}),
    }

    assert order(decision(rule("route_to", "b"), overrides=(force,), **against)) == "cba"
    assert order(decision(overrides=(override("force", provider="b", id=2), force))) == "bca"
    assert order(decision(overrides=(force, override("disable", provider="c")))) == "ab"


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"overrides": (override("probation", provider="a"),)}, 200),
        ({"measured": metrics(a={"is_degraded": True})}, 200),
        ({"measured": metrics(a={"probe_at": NOW, "share": 50})}, 1000),
        ({"measured": metrics(a={"probe_at": NOW + 1, "share": 50})}, 0),
    ],
)
def test_an_unhealthy_route_keeps_only_its_share(options, kept):
    assert first_choices(**options)["a"] == pytest.approx(kept, rel=0.2)


def test_an_automatic_disable_never_leaves_no_route_but_a_manual_one_does():
    dead = metrics(**{name: {"probe_at": NOW + 30} for name in "abc"})
    assert [each.is_last_resort for each in decision(measured=dead).candidates] == [True] * 3

    result = decision(measured=dead, overrides=(override("disable"),))

    assert (result.outcome, reasons(result)) == (
        "no_route",
        {name: ["disabled_manual"] for name in "abc"},
    )


def test_with_stale_metrics_it_ranks_by_priority_and_says_so():
    measured = {"a": paid(10) | {"is_degraded": True}, "c": paid(99)}
    fresh, stale = (
        decision(settings=SCORE, measured=metrics(age, **measured)) for age in (120, 121)
    )

    assert (order(fresh), fresh.strategy, fresh.metrics_are_stale) == ("cba", "score", False)
    assert (order(stale), stale.strategy, stale.metrics_are_stale) == ("abc", "priority", True)


# Cost and score


@pytest.mark.parametrize(
    ("price", "fee"),
    [
        ({"fixed": 25, "basis_points": 150}, 100),
        ({"basis_points": 1}, 1),  # half a franc rounds up
        ({"basis_points": 100, "minimum": 80}, 80),
        ({"basis_points": 100, "maximum": 0}, 0),
        ({"currency": "XAF"}, None),
        ({"starts_at": NOW + 1}, None),
    ],
)
def test_the_fee_is_estimated(price, fee):
    model = CostModel(**{"name": "Standard", "version": 1, "currency": "XOF"} | price)

    estimate = decision(routes=routes(a={"costs": (model,)})).candidates[0].estimate

    assert (estimate and estimate.fee) == fee


def test_the_latest_version_of_the_most_specific_price_is_used():
    large = read_conditions(conditions([("amount", "greater_than", 9000)]))
    costs = (
        CostModel("Standard", 3, "XOF", starts_at=NOW + 5),
        CostModel("Standard", 2, "XOF", starts_at=NOW),
        CostModel("Standard", 1, "XOF"),
        CostModel("Large", 1, "XOF", conditions=large),
    )

    def used(**context):
        return (
            decision(routes=routes(a={"costs": costs}), context=context).candidates[0].estimate[1:]
        )

    assert [used(), used(at=NOW + 5), used(amount=9001)] == [
        ("Standard", 2),
        ("Standard", 3),
        ("Large", 1),
    ]


@pytest.mark.parametrize(
    ("why", "options", "expected"),
    [
        ("nothing is known", {}, "abc"),
        (
            "cheaper at equal success",
            {
                "routes": routes(a=priced(200), b=priced(100)),
                "measured": metrics(a=paid(90), b=paid(90)),
            },
            "bac",
        ),
        (
            "success outweighs a small cost",
            {
                "routes": routes(a=priced(100), b=priced(150)),
                "measured": metrics(a=paid(80), b=paid(90)),
            },
            "bca",
        ),
        (
            "but not a large one",
            {
                "routes": routes(a=priced(100), b=priced(400)),
                "measured": metrics(a=paid(88), b=paid(90)),
            },
            "abc",
        ),
        ("faster", {"measured": metrics(a={"p95_ms": 9000}, b={"p95_ms": 300})}, "bca"),
        ("degraded", {"measured": metrics(a={"is_degraded": True})}, "bca"),
        ("preferred", {"routes": routes(c={"method_priority": 80})}, "cab"),
        (
            "safer for a risky payment",
            {"routes": routes(c={"fraud_protection": 90}), "context": {"risk_level": "medium"}},
            "cab",
        ),
        (
            "three samples move nothing",
            {"measured": metrics(a=paid(0, 3), b=paid(70), c=paid(3, 3))},
            "abc",
        ),
    ],
)
def test_the_score_strategy(why, options, expected):
    assert order(decision(settings=SCORE, **options)) == expected, why


def test_a_score_shows_each_part_and_the_segment_that_its_rate_came_from():
    rates = Rate("merchant_route", 3, 0), Rate("route", 29, 0), Rate("provider_country", 200, 180)
    result = decision(
        rule("boost", ("a", 2)),
        settings=SCORE | {"weights": Weights(preference=12)},
        routes=routes(a=priced(100)),
        measured=metrics(a={"rates": rates, "p95_ms": 2000}),
    )

    best = result.candidates[0]
    assert best.rate == rates[2]
    assert dict(best.score_parts) == {
        "success": 90,
        "cost": -2,
        "latency": -1,
        "risk": 0,
        "preference": 6,
        "degradation": 0,
        "boost": 2,
    }
    assert best.score == 95
