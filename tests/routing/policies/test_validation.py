from dataclasses import replace

import pytest

from routing.engine import Config
from routing.policies.validation import find_faults
from tests.support.engine import METHOD, policy, routes, rule

CARD = replace(METHOD, code="PAYIN_CARD_GLOBAL", type="card", currency="", currencies=None)
CONFIGS = [
    Config(METHOD, routes()),
    Config(replace(METHOD, code="PAYIN_MTN_SN"), routes(a={"priority": 9})),
    Config(replace(METHOD, code="PAYIN_WAVE_ML"), routes()[:1]),
    Config(CARD, routes(b={"capabilities": ("3ds",)})),
]
IN_CI, LARGE = ("country", "equals", "CI"), ("amount", "greater_than", 1000)
ORANGE, CARDS = ("method", "equals", "PAYIN_ORANGE_CI"), ("method_type", "equals", "card")


def faults(*rules, **settings):
    return find_faults(policy(*rules, **settings), CONFIGS)


@pytest.mark.parametrize(
    ("rules", "level", "code", "words"),
    [
        (
            [rule("block_provider", "a", when=[("country", "equals", "ML")])],
            "error",
            "no_route",
            "PAYIN_WAVE_ML",
        ),
        ([rule("block_provider", "a", when=[LARGE])], "warning", "no_route", "PAYIN_WAVE_ML"),
        ([rule("block_payment")], "error", "no_route", "and 1 more is blocked"),
        (
            [rule("block_payment", when=[ORANGE])],
            "warning",
            "no_route",
            "PAYIN_ORANGE_CI is blocked",
        ),
        ([rule("require_3ds", when=[ORANGE])], "error", "no_route", "PAYIN_ORANGE_CI"),
        (
            [rule("block_provider", "b", when=[CARDS])],
            "error",
            "lost_3ds_route",
            "PAYIN_CARD_GLOBAL",
        ),
        (
            [rule("route_to", "a", when=[CARDS, LARGE], exclusive=True)],
            "warning",
            "lost_3ds_route",
            "CARD",
        ),
        ([rule("require_3ds", when=[LARGE])], "warning", "lost_3ds_route", "PAYIN_ORANGE_CI"),
        (
            [rule("boost", ("a", 1), when=[LARGE, ("amount", "less_than", 5)])],
            "error",
            "contradictory_rule",
            "No payment",
        ),
        (
            [rule("route_to", "b", when=[IN_CI]), rule("route_to", "c", when=[LARGE])],
            "error",
            "contradictory_rule",
            "same priority",
        ),
        (
            [rule("route_to", "c", when=[IN_CI, LARGE]), rule("block_provider", "c", when=[IN_CI])],
            "error",
            "contradictory_rule",
            "always blocks",
        ),
        (
            [
                rule("route_to", "b", when=[IN_CI], priority=90),
                rule("route_to", "c", when=[IN_CI, LARGE]),
            ],
            "warning",
            "shadowed_rule",
            "never applies",
        ),
        (
            [rule("block_payment", when=[LARGE]), rule("boost", ("a", 1), when=[LARGE, IN_CI])],
            "warning",
            "shadowed_rule",
            "no effect",
        ),
        (
            [rule("boost", ("a", 1), when=[("operator", "equals", "Nobody")])],
            "warning",
            "unreachable_rule",
            "no active method",
        ),
        (
            [rule("block_payment", when=[("amount", "greater_than", 0)])],
            "error",
            "no_route",
            "blocked",
        ),
        (
            [
                rule("route_to", each, when=[("card_bin", "between", [low, low + 9])])
                for each, low in (("b", 400000), ("c", 500000))
            ],
            "warning",
            "contradictory_rule",
            "may send",
        ),
        ([rule("route_to", "z")], "warning", "unreachable_rule", "z has no route"),
        (
            [rule("route_to", "b", "z", when=[IN_CI])],
            "warning",
            "unreachable_fallback",
            "z has no route",
        ),
        ([rule("route_to", "c")], "warning", "single_provider", "moves to c"),
        ([rule("boost", ("b", 9))], "warning", "single_provider", "moves to b"),
    ],
)
def test_each_fault_is_found_and_named(rules, level, code, words):
    [finding] = faults(*rules)

    assert (finding.level, finding.code) == (level, code)
    assert words in finding.message


@pytest.mark.parametrize("settings", [{"max_attempts": 1}, {"fallback_reasons": ()}])
def test_a_step_beyond_the_attempt_limit_is_an_unreachable_fallback(settings):
    [finding] = faults(rule("route_to", "b", "c", when=[IN_CI]), **settings)

    assert (finding.code, "as far as c" in finding.message) == ("unreachable_fallback", True)


def test_a_sound_policy_has_no_findings():
    assert not faults(
        rule("route_to", "b", when=[IN_CI, LARGE], priority=90),
        rule("route_to", "c", when=[("country", "equals", "SN"), LARGE], priority=90),
        rule("split", ("a", 50), ("b", 50)),
        rule("hold_for_review", when=[("amount", "greater_than", 10**6)]),
        rule("block_provider", "c", when=[("hour", "between", [22, 6])], priority=1),
    )


def test_a_risk_demand_that_no_route_meets_is_found():
    [finding] = faults(medium_risk_action="require_manual_capture")

    assert finding.message.startswith("At medium risk, PAYIN_ORANGE_CI")
