"""Health, through real payments to the simulator."""

from datetime import UTC, datetime, timedelta

import pytest

from merchants.models import Merchant
from providers.simulator import Fault
from routing import tasks
from routing.health.breaker import Breaker, Sample, assess
from routing.health.observe import observe
from routing.models import AttemptSample, RouteDecision, RouteHealth
from tests.support.control import override, publish
from tests.support.world import BODY, Api


def first_choice(world, **fields):
    return world.attempt(world.pay(**fields), 1).provider_id


def health(account, merchant=None):
    rows = RouteHealth.objects.filter(account=account)
    return rows.get(merchant_id=merchant.pk if merchant else "")


def report(number, age=0, merchant_id="mer_1", environment="production", **learned):
    started_at = datetime.now(UTC) - timedelta(seconds=age)
    route = {"environment": environment, "method": "PAYIN_ORANGE_CI", "account": "paiementpro"}
    observe(
        AttemptSample(pk=number, merchant_id=merchant_id, started_at=started_at, **route), **learned
    )


def shops(world, count, environment="production"):
    apis = []
    for number in range(count):
        merchant = Merchant.objects.create(name=f"Shop {number}")
        for slug in ("paiementpro", "pawapay"):
            world.connect(slug, merchant=merchant, environment=environment)
        apis.append(Api(merchant, environment))
    return apis


def pay(world, api):
    provider = api.post("/v1/payments", BODY).json()["data"]["provider"]
    world.work()
    return provider


def test_a_dead_route_loses_its_traffic_within_five_attempts_and_probes_bring_it_back(world):
    for number in range(200):
        report(number, merchant_id=world.merchant.pk, environment="sandbox", is_paid=True)
    world.sim.set_fault("paiementpro", Fault.DOWN)
    assert [first_choice(world) for _ in range(8)] == ["paiementpro"] * 5 + ["pawapay"] * 3

    world.sim.set_fault("paiementpro", Fault.NONE)
    assert first_choice(world) == "pawapay"
    world.clock.shift(31)
    shares = []
    for _ in range(400):
        shares.append(health("paiementpro", world.merchant).share)
        if shares[-1] == 100:
            break
        attempt = world.attempt(world.pay())
        world.sim.approve(attempt.provider_id, attempt.reference)
        world.work()

    assert list(dict.fromkeys(shares)) == [10, 25, 50, 100]
    assert {first_choice(world) for _ in range(5)} == {"paiementpro"}


def test_a_failed_probe_doubles_the_cooldown_up_to_a_limit():
    now, breaker, waits = datetime(2030, 1, 1, tzinfo=UTC), Breaker(), []
    samples = [Sample("m", now, is_fault=True, is_open=False)] * 5
    for _ in range(6):
        breaker = assess(breaker, samples, now, shared=False)
        waits.append(breaker.probe_at - now)
        now = breaker.probe_at
        samples.insert(0, Sample("m", now, is_fault=True, is_open=False))

    assert waits == [timedelta(seconds=each) for each in (30, 60, 120, 240, 300, 300)]


@pytest.mark.parametrize("fault", [Fault.REFUSE, Fault.ERROR_500])
def test_a_route_that_accepts_and_then_fails_or_leaves_us_guessing_is_dead_too(world, fault):
    world.route("hub2", "pawapay")
    world.sim.set_fault("hub2", fault)

    assert [first_choice(world) for _ in range(6)] == ["hub2"] * 5 + ["pawapay"]


def test_failures_that_are_not_in_a_row_do_not_trip_it(world):
    for fault in [Fault.DOWN] * 4 + [Fault.NONE] + [Fault.DOWN] * 4:
        world.sim.set_fault("paiementpro", fault)
        world.pay()

    assert health("paiementpro", world.merchant).consecutive_failures == 4
    assert first_choice(world) == "paiementpro"


def test_payers_declines_do_not_count_against_availability(world):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.DECLINE)

    assert {first_choice(world) for _ in range(21)} == {"pawapay"}
    tasks.measure_health()

    row = health("pawapay", world.merchant)
    assert (row.measured_state, row.successes, row.finished) == ("healthy", 0, 21)


def test_the_only_route_keeps_its_traffic(world):
    world.route("paiementpro")
    world.sim.set_fault("paiementpro", Fault.DOWN)

    assert {first_choice(world) for _ in range(6)} == {"paiementpro"}
    assert (
        RouteDecision.objects.filter(attempt_number=1)
        .latest("created_at")
        .candidates[0]["is_last_resort"]
    )


def test_an_outage_seen_by_two_merchants_moves_a_third(world):
    one, two, three = shops(world, 3)
    world.sim.set_fault("paiementpro", Fault.DOWN)

    for api in (one, one, two, one, two):
        assert pay(world, api) == "paiementpro"

    assert pay(world, three) == "pawapay"
    assert first_choice(world) == "paiementpro"  # the sandbox is apart


@pytest.mark.parametrize("trouble", ["bad credential", "own outage", "sandbox"])
def test_one_merchants_trouble_hurts_no_other(world, trouble):
    *troubled, bystander = shops(
        world,
        2 if trouble == "own outage" else 3,
        "sandbox" if trouble == "sandbox" else "production",
    )
    for api in troubled if trouble == "bad credential" else ():
        world.connect(
            "paiementpro",
            merchant=api.record.merchant,
            environment="production",
            secrets={"merchant_id": "x"},
        )
    if trouble != "bad credential":
        world.sim.set_fault("paiementpro", Fault.DOWN)

    for api in troubled:
        assert [pay(world, api) for _ in range(6)][-1] == "pawapay"
    tasks.measure_health()

    assert pay(world, bystander) == "paiementpro"


def test_a_timeout_spike_degrades_a_route_until_it_passes(world, settings):
    world.route("pawapay", "hub2")
    for number in range(20):
        hangs = number % 4 == 0
        settings.PROVIDER_TIMEOUT_SECONDS = 0.5 if hangs else 10
        world.sim.set_fault("pawapay", Fault.DEBIT_THEN_HANG if hangs else Fault.NONE)
        world.sim.set_callback_fault("pawapay", "late")
        world.pay()
    world.clock.shift(40)
    world.sim.release_callbacks()
    world.work()

    tasks.measure_health()

    row = health("pawapay", world.merchant)
    assert (row.measured_state, row.timeouts, row.attempts, row.successes) == ("degraded", 5, 20, 5)
    assert row.p95_ms >= 500
    assert row.callback_ms >= 40_000
    assert [world.preview()["provider"] for _ in range(50)].count("hub2") > 30

    world.clock.shift(601)
    tasks.measure_health()
    assert world.preview()["provider"] == "pawapay"


def test_measured_success_moves_a_new_merchant_by_the_wider_segment(world):
    publish(strategy="score", environment="production")
    [newcomer] = shops(world, 1)
    AttemptSample.objects.bulk_create(
        AttemptSample(
            pk=f"{account}{number}",
            merchant_id="mer_other",
            environment="production",
            method="PAYIN_MTN_CI",
            account=account,
            started_at=datetime.now(UTC),
            is_paid=number < paid,
        )
        for account, paid in (("paiementpro", 20), ("pawapay", 36))
        for number in range(40)
    )
    assert pay(world, newcomer) == "paiementpro"  # nothing is measured yet

    tasks.measure_health()

    assert pay(world, newcomer) == "pawapay"
    rate = RouteDecision.objects.latest("created_at").candidates[0]["rate"]
    assert rate == {"segment": "provider_country", "samples": 40, "successes": 36}

    world.clock.shift(121)  # and the scheduler stops
    assert pay(world, newcomer) == "paiementpro"
    assert RouteDecision.objects.latest("created_at").result["metrics_are_stale"]


def test_the_health_page_shows_a_manual_disable_and_warns_of_stale_rates(world, staff):
    world.pay()
    tasks.measure_health()
    assert "healthy" in staff.get("/admin/routing/routehealth/").text

    override("disable", provider_id="paiementpro")
    world.clock.shift(121)

    page = staff.get("/admin/routing/routehealth/").text
    assert "disabled manual" in page
    assert "rates are stale" in page


def test_an_operator_can_end_a_cooldown(world, staff):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    assert [first_choice(world) for _ in range(6)][-1] == "pawapay"
    selected = health("paiementpro", world.merchant).pk

    staff.post("/admin/routing/routehealth/", {"action": "reset", "_selected_action": selected})

    assert [first_choice(world) for _ in range(6)] == ["paiementpro"] * 5 + ["pawapay"]


def own_state():
    return RouteHealth.objects.get(merchant_id="mer_1").measured_state


def test_a_busy_route_trips_although_its_newest_attempts_are_all_still_open(world):
    for number in range(80):
        report(number, age=80 - number, latency_ms=10)

    for number in range(5):
        report(number, fault="unavailable", is_paid=False)

    assert own_state() == "disabled_automatic"


def test_accepted_probes_close_the_breaker_only_once_they_have_had_time_to_fail(world):
    for number in range(5):
        report(number, fault="timeout")
    world.clock.shift(31)
    for number in range(10, 18):
        report(number, latency_ms=10)
    assert own_state() == "probation"

    world.clock.shift(31)
    tasks.measure_health()

    assert own_state() == "healthy"


def test_a_quiet_route_does_not_stay_on_probation_for_ever(world):
    for number in range(5):
        report(number, fault="timeout")

    world.clock.shift(3600)
    report(9, is_paid=True)

    assert own_state() == "healthy"


def test_one_merchants_faults_and_a_stray_one_move_nothing_shared(world):
    for number in range(40):
        report(number, merchant_id="mer_2", is_paid=True)
    for number in range(40, 80):
        report(number, fault="timeout", is_paid=False)
    tasks.measure_health()
    assert (health("paiementpro").successes, health("paiementpro").finished) == (40, 40)

    report(99, merchant_id="mer_2", fault="timeout")

    assert health("paiementpro").measured_state == "healthy"
