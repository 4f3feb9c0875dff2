from dataclasses import replace
from itertools import permutations

import pytest

from routing.engine import Config, Context, Method, Reason, Route, decide
from routing.wording.reasons import EXPLANATIONS

CONTEXT = Context("mer_1", "sandbox", "PAYIN_MPESA_CD", "CD", 5050, "CDF", currency_exponent=2)
METHOD = Method("PAYIN_MPESA_CD", currency="CDF", currencies=("CDF", "USD"))
AFTER_A = {
    "tried": ("a",),
    "previous_outcome": "refused",
    "previous_failure": "provider_unavailable",
}
ROUTE = Route("a", "CODE", priority=1, credential_id=1)


def reasons(context=None, method=None, route=None):
    config = Config(replace(METHOD, **method or {}), (replace(ROUTE, **route or {}),))
    return decide(replace(CONTEXT, **context or {}), config).candidates[0].reasons


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"method": {"is_active": False}}, "method_disabled"),
        ({"route": {"is_active": False}}, "route_disabled"),
        ({"route": {"provider_status": "disabled"}}, "provider_disabled"),
        ({"route": {"provider_status": "freezing"}}, "provider_frozen"),
        ({"route": {"provider_status": "frozen"}}, "provider_frozen"),
        ({"route": {"assignment": "missing"}}, "provider_not_assigned"),
        ({"route": {"assignment": "inactive"}}, "provider_off_for_merchant"),
        ({"route": {"hours": (480, 1080)}, "context": {"at": 18 * 3600}}, "outside_hours"),
        ({"route": {"hours": (1320, 360)}, "context": {"at": 12 * 3600}}, "outside_hours"),
        ({"context": {"manual_capture": True}}, "manual_capture_not_supported"),
        ({"context": {"require_3ds": True}}, "three_ds_not_supported"),
        ({"route": {"credential_id": None}}, "credential_missing"),
        ({"route": {"currencies": ("USD",)}}, "currency_not_supported"),
        ({"route": {"currencies": ()}}, "currency_not_supported"),
        ({"context": {"currency": "EUR"}}, "currency_not_supported"),
        ({"route": {"min_amount": 5051}}, "amount_below_minimum"),
        ({"method": {"min_amount": 5051}}, "amount_below_minimum"),
        ({"route": {"max_amount": 5049}}, "amount_above_maximum"),
        ({"method": {"max_amount": 5049}}, "amount_above_maximum"),
        ({"route": {"whole_unit_currencies": ("CDF",)}}, "amount_precision_not_supported"),
        ({"context": AFTER_A}, "already_tried"),
        (
            {"context": {"token_provider": "b"}, "route": {"capabilities": ("token",)}},
            "token_not_usable",
        ),
    ],
)
def test_each_obstacle_has_its_reason(change, reason):
    assert reasons(**change) == (reason,)


@pytest.mark.parametrize(
    "change",
    [
        {"route": {"min_amount": 5050, "max_amount": 5050}},
        {"route": {"hours": (480, 1080)}, "context": {"at": 8 * 3600}},
        {"route": {"hours": (1320, 360)}, "context": {"at": 86400 + 3600}},
        {"route": {"capabilities": ("token",)}, "context": {"token_provider": "a"}},
        {"route": {"whole_unit_currencies": ("CDF",)}, "context": {"amount": 5000}},
        {
            "route": {"whole_unit_currencies": ("CDF",), "min_amount": 9999},
            "context": {"currency": "USD"},
        },
        {"route": {"account_label": "spare"}, "context": AFTER_A},
    ],
)
def test_these_are_no_obstacle(change):
    assert reasons(**change) == ()


def test_a_rejected_candidate_keeps_every_reason():
    route = {"is_active": False, "credential_id": None, "max_amount": 1}

    assert reasons(route=route) == ("route_disabled", "credential_missing", "amount_above_maximum")


def test_priority_wins_and_ties_go_to_the_provider_id_whatever_the_input_order():
    routes = [
        replace(ROUTE, provider="z", priority=2),
        replace(ROUTE, provider="b", priority=3),
        replace(ROUTE, provider="c", priority=3),
        replace(ROUTE, provider="a", priority=1, is_active=False),
    ]

    for order in permutations(routes):
        decision = decide(CONTEXT, Config(METHOD, order))
        assert [candidate.route for candidate in decision.candidates] == routes
        assert decision.selected.provider == "z"


def test_every_reason_has_words():
    assert set(EXPLANATIONS) == set(Reason)
