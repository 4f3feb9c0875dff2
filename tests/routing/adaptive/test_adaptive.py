"""Adaptive routing: the steering alone, then the job on stored traffic."""

import pytest

from benchmarks.market.scenarios import SCENARIOS
from benchmarks.routing import one_day
from merchants.models import Merchant
from routing import tasks
from routing.adaptive.steering import Steering, learn, steer
from routing.engine import Adaptation
from routing.models import AttemptSample, RouteDecision, TrafficWeights, WeightsVersion
from routing.proving.replay import Replayer
from tests.support.control import publish, rule
from tests.support.traffic import store_traffic

ACCOUNTS, START = ("a", "b"), 1_800_000_000
WELL, AILING = {"a": (100, 85), "b": (100, 80)}, {"a": (100, 30), "b": (100, 80)}
RATES = {"paiementpro": 0.1, "pawapay": 0.9, "hub2": 0.9}
REFUSED = {"previous_outcome": "refused", "previous_failure": "provider_unavailable"}


def course(minutes, cap=100, **limits):
    """The weight of b after each minute's outcomes."""
    state, weights = Steering(), []
    for minute, outcomes in enumerate(minutes):
        at = START + 60 * minute
        state = learn(state, ACCOUNTS, outcomes, at)
        state, _ = steer(state, ACCOUNTS, Adaptation(**limits), cap=cap, at=at)
        weights.append(state.weights.get("b", 0))
    return weights


def test_traffic_moves_by_no_more_than_the_maximum_shift_once_in_each_cooldown():
    assert course([AILING] * 7, max_shift=10, cooldown_minutes=3) == [10, 10, 10, 20, 20, 20, 30]


def test_it_stops_at_the_merchants_cap():
    assert max(course([AILING] * 30, cap=35)) == 35


def test_a_small_sample_moves_nothing():
    dead = [{"a": (10, 0), "b": (100, 80)}] * 4

    assert [bool(each) for each in course(dead, min_samples=35)] == [False, False, False, True]


def test_a_doubtful_lead_moves_nothing():
    slight = [{"a": (200, 160), "b": (200, 176)}]

    assert course(slight, confidence=60) != course(slight, confidence=99) == [0]


def test_traffic_comes_back_when_the_route_does():
    weights = course([AILING] * 30 + [WELL] * 600)

    assert (weights[29], weights[-1]) == (100, 0)


@pytest.mark.system
@pytest.mark.parametrize("scenario", sorted(SCENARIOS.keys() - {"steady"}))
def test_a_quiet_simulated_day_beats_static_priority_and_not_the_oracle(scenario):
    success = {name: result.success for name, result in one_day(scenario, 20, seed=0).items()}

    assert success["static"] + 0.01 < success["ours"] < success["oracle"]


@pytest.fixture
def adaptive(world):
    publish(strategy="adaptive", adaptive_floor=10)
    world.route("paiementpro", "pawapay")
    tasks.measure_health()


def adapt(world, seconds=301):
    world.clock.shift(seconds)
    tasks.measure_health()
    tasks.adapt_weights()
    return sum(sum(row.weights.values()) for row in TrafficWeights.objects.all())


def test_the_job_moves_one_merchants_traffic_explains_it_and_decisions_still_replay(
    world, staff, adaptive
):
    other = Merchant.objects.create(name="Other")
    for slug in world.slugs:
        world.connect(slug, merchant=other)
    store_traffic(world.merchant, 200, RATES)
    assert adapt(world, 200) == 0  # the outcomes may still be on their way

    assert adapt(world, 101) == 25
    assert adapt(world, 300) == 25  # the same outcomes are not news twice

    [moved], [unmoved] = (store_traffic(each, 1, RATES) for each in (world.merchant, other))
    assert moved.result["chances"]["paiementpro"] == 0.75
    assert unmoved.result["chances"]["paiementpro"] == 0.9
    assert moved.metrics["weights_version"] == 1
    row = TrafficWeights.objects.get()
    page = staff.get(f"/admin/routing/trafficweights/{row.pk}/change/").text
    assert "25% went from paiementpro to pawapay" in page

    action = {"action": "reset", "_selected_action": row.pk}
    staff.post("/admin/routing/trafficweights/", action)
    assert store_traffic(world.merchant, 1, RATES)[0].result["chances"]["paiementpro"] == 0.9
    assert WeightsVersion.objects.count() == 2
    assert not any(map(Replayer().differences, RouteDecision.objects.all()))


def test_attempts_that_never_report_count_as_unpaid(world, adaptive):
    store_traffic(world.merchant, 200, dict.fromkeys(RATES, 1))
    AttemptSample.objects.filter(account="paiementpro").update(is_paid=None)

    assert adapt(world) > 0


def test_fallbacks_and_payments_that_a_rule_routed_teach_it_nothing(world):
    large = rule("route_to", "paiementpro", when=[("amount", "greater_than", 9000)])
    publish(large, strategy="adaptive")
    tasks.measure_health()
    store_traffic(world.merchant, 100, RATES, amount=9001)
    store_traffic(world.merchant, 100, RATES, tried=("hub2",), **REFUSED)

    adapt(world)

    assert not TrafficWeights.objects.exists()


def test_a_merchant_can_cap_it_at_once(world, adaptive):
    world.api.send("patch", "/v1/routing/options", {"adaptive_cap": 0})

    payment = world.create()

    assert RouteDecision.objects.get(payment_id=payment).probability == 1
    refused = world.api.send("patch", "/v1/routing/options", {"adaptive_cap": 101})
    assert list(refused.json()["error"]["fields"]) == ["adaptive_cap"]


def test_weights_are_ignored_once_the_strategy_is_off(world, adaptive):
    store_traffic(world.merchant, 200, RATES)
    assert adapt(world) > 0

    publish()

    assert {each.provider for each in store_traffic(world.merchant, 20, RATES)} == {"paiementpro"}


def test_one_unreadable_row_does_not_stop_the_job(world, adaptive):
    scope = {"merchant": world.merchant, "environment": "sandbox", "method": "PAYIN_MTN_CI"}
    TrafficWeights.objects.create(memory={"beliefs": 7}, **scope)
    store_traffic(world.merchant, 5, RATES, method="PAYIN_MTN_CI")
    store_traffic(world.merchant, 200, RATES)

    assert adapt(world) == 25
