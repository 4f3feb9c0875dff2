import gc
import json
import sys

import pytest
from django.conf import settings
from django.contrib.auth.models import Permission
from django.core.management import CommandError, call_command

from merchants.models import Merchant
from providers.simulator import Fault
from routing import tasks
from routing.models import Backtest, RouteDecision
from routing.proving.backtest import run
from routing.proving.backtest.proposal import Proposal
from tests.support.control import cost, draft, publish, rule
from tests.support.traffic import store_traffic

RATES = {"paiementpro": 0.6, "pawapay": 0.9, "hub2": 0.8}
ORDER = {"environment": "sandbox", "method": "PAYIN_ORANGE_CI", "order": ["pawapay", "paiementpro"]}


@pytest.fixture
def history(world):
    """400 payments, half on each of two routes, and priority order in force again."""
    split = publish(rule("split", ("paiementpro", 50), ("pawapay", 50)))
    tasks.measure_health()
    store_traffic(world.merchant, 400, RATES)
    publish()
    world.clock.shift(301)
    return split


def simulate(*arguments):
    return json.loads(call_command("simulate_policy", *arguments, "--json"))


def run_jobs(world):
    for message in world.take_messages(settings.REPORT_QUEUE):
        world.run(message)


def step(staff, policy, name, **fields):
    url = f"/admin/routing/policy/{policy.pk}/step/"
    return staff.post(url, {"step": name, **fields}, follow=True)


def test_it_predicts_the_shift_the_success_and_the_fees_and_changes_nothing(world, history):
    cost("paiementpro", basis_points=200)  # newer than the payments
    cost("pawapay", basis_points=100)

    report = simulate(draft(rule("route_to", "pawapay")).pk)

    assert report["traffic"] == [
        {"account": "pawapay", "before": 0, "after": 400},
        {"account": "paiementpro", "before": 400, "after": 0},
    ]
    for side, truth in {"before": 0.6, "after": 0.9, "change": 0.3}.items():
        assert report["success"][side][1] < truth < report["success"][side][2]
    assert report["success"]["change"][1] > 0.1
    [fees] = report["fees"]
    assert fees["after"][1] < 400 * 0.9 * 50 < fees["after"][2] < fees["before"][1]
    assert [(each["name"], each["moved"]) for each in report["merchants"]] == [("Test shop", 400)]
    assert RouteDecision.objects.count() == 400
    assert world.preview()["provider"] == "paiementpro"


@pytest.mark.system
def test_an_order_is_tried_from_the_command_line(history):
    arguments = ["--method", "payin_orange_ci", "--environment", "sandbox"]

    text = call_command("simulate_policy", *arguments, "--order", "Hub2, pawapay")

    assert "as proposed    not enough data" in text
    assert "+400  PAYIN_ORANGE_CI → hub2: not enough data" in text


def test_it_counts_no_routes_risk_violations_and_lost_fallbacks(world):
    publish(rule("block_payment", when=[("amount", "equals", 666)]))
    store_traffic(world.merchant, 2, RATES, amount=666)
    store_traffic(world.merchant, 3, RATES, risk_level="high")
    store_traffic(world.merchant, 4, RATES, amount=777)
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.pay()
    world.clock.shift(301)
    nowhere = rule("route_to", "stripe", exclusive=True, when=[("amount", "equals", 777)])

    report = simulate(draft(nowhere, high_risk_action="", max_attempts=1).pk)

    counts = {name: count for name, count in report["effects"].items() if count}
    assert counts == {"risk_violation": 5, "newly_routed": 5, "new_no_route": 4, "lost_fallback": 1}
    assert report["payments"] == 10
    assert report["samples"][0]["escapes"] == "block_payment"


def test_only_settled_payments_of_its_days_environment_and_merchant_count(world):
    other = Merchant.objects.create(name="Other")
    store_traffic(world.merchant, 1, RATES)
    world.clock.shift(3 * 86400)
    store_traffic(world.merchant, 2, RATES)
    store_traffic(world.merchant, 4, RATES, environment="production")
    store_traffic(other, 8, RATES)
    world.clock.shift(301)
    store_traffic(world.merchant, 16, RATES)

    assert simulate(draft().pk)["payments"] == 11
    assert simulate(draft().pk, "--days", "2")["payments"] == 10
    assert simulate(draft(merchant=world.merchant).pk)["payments"] == 3


@pytest.mark.system
def test_it_says_when_a_rule_reads_what_was_not_kept(history):
    policy = draft(rule("route_to", "hub2", when=[("metadata.tier", "equals", "gold")]))

    assert "metadata.tier was kept for only 0" in call_command("simulate_policy", policy.pk)


@pytest.mark.system
def test_the_score_strategy_is_given_the_history_so_far(history):
    report = simulate(draft(strategy="score").pk)

    assert report["traffic"][0]["account"] == "pawapay"
    assert 300 < report["traffic"][0]["after"] < 400


def test_batches_lose_no_decision_and_memory_does_not_grow_with_them(world, monkeypatch):
    monkeypatch.setattr(run, "BATCH", 50)
    store_traffic(world.merchant, 600, RATES)
    RouteDecision.objects.update(created_at=RouteDecision.objects.first().created_at)
    world.clock.shift(301)
    proposal, held = Proposal("sandbox", method="PAYIN_ORANGE_CI", order=("hub2",)), {}

    def progress(done, total):
        if done in (100, 550):
            gc.collect()
            held[done] = sys.getallocatedblocks()

    assert run.back_test(proposal, days=1, progress=progress)["payments"] == 600
    assert held[550] - held[100] < 450  # less than one object for each decision


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Give either a policy's id"),
        ("999", "No policy has the id 999"),
        ("1 --days 0", "from 1 to 366"),
        ("--method PAYIN_ORANG_CI --order hub2", "Did you mean"),
        ("--method PAYIN_ORANGE_CI --order stripe", "no production route at 'stripe'"),
        ("--method PAYIN_ORANGE_CI --order hub2,hub2", "listed twice"),
    ],
)
def test_bad_arguments_name_the_cause(catalogue, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("simulate_policy", *arguments.split())


@pytest.mark.system
def test_validating_starts_the_report_that_the_approver_sees(world, staff, history):
    policy = draft(rule("route_to", "pawapay"))

    assert "Waiting for a worker" in step(staff, policy, "validate").text
    run_jobs(world)

    page = staff.get(f"/admin/routing/policy/{policy.pk}/change/").text
    assert "400 payments since" in page
    assert "0.0% → 100.0%" in page
    assert 'value="approve"' in page
    assert "data-refresh" not in page


@pytest.mark.system
def test_the_report_of_an_earlier_edit_is_not_shown(world, staff, history):
    policy = draft(rule("route_to", "pawapay"))
    step(staff, policy, "back_test", days=7)
    run_jobs(world)
    url = f"/admin/routing/policy/{policy.pk}/change/"
    assert "Back-test over 7 days" in staff.get(url).text

    policy.rules.all().delete()

    assert "Back-test over" not in staff.get(url).text


def test_a_lost_or_repeated_message_still_gives_one_run(world, staff, history):
    step(staff, draft(), "back_test")
    assert len(world.take_messages(settings.REPORT_QUEUE)) == 1

    world.clock.shift(121)
    tasks.restart_silent_backtests()
    [message] = world.take_messages(settings.REPORT_QUEUE)
    world.run_at_once([message, message])

    backtest = Backtest.objects.get()
    assert (backtest.status, backtest.runs, backtest.done) == ("done", 1, 400)


def test_a_job_that_keeps_killing_its_worker_is_given_up(world, staff):
    step(staff, draft(), "back_test")
    Backtest.objects.update(status="running", runs=3, done=20, total=80)
    url = f"/admin/routing/backtest/{Backtest.objects.get().pk}/progress/"
    assert "20 of 80 decisions" in staff.get(url).text

    world.clock.shift(121)
    tasks.restart_silent_backtests()

    assert "Its worker stopped 3 times" in staff.get(url).text


@pytest.mark.system
def test_an_order_gets_a_quick_report_and_then_a_full_one(world, staff, history):
    quick = staff.post("/admin/routing/backtest/order/", ORDER).text
    assert "0.0% → 100.0%" in quick
    assert not Backtest.objects.exists()

    all_off = ORDER | {"order": list(RATES), "off": list(RATES), "full": ""}
    staff.post("/admin/routing/backtest/order/", all_off)
    run_jobs(world)

    assert Backtest.objects.get().report["effects"]["new_no_route"] == 400


def test_a_viewer_starts_nothing(world, staff):
    staff.user.is_superuser = False
    staff.user.save()
    staff.user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))

    assert staff.post("/admin/routing/backtest/order/", ORDER).status_code == 403
    assert staff.post("/admin/routing/backtest/order/", ORDER | {"full": ""}).status_code == 403
    for name in ("back_test", "start_shadow"):
        assert step(staff, draft(), name).status_code == 403


def test_of_two_prices_that_fit_it_takes_the_newer_as_live_routing_does(world, history):
    cost("paiementpro", "Standard", basis_points=400)
    world.clock.shift(60)
    cost("paiementpro", "Promotion", basis_points=100)

    report = simulate(draft().pk)

    assert report["fees"][0]["after"][0] == pytest.approx(report["success"]["after"][0] * 400 * 50)
