"""Experiments and rollouts, through real payments."""

from datetime import timedelta

import pytest
from django.utils import timezone

from providers.simulator import Fault
from routing import tasks
from routing.live.allocation import arm_of
from routing.models import Experiment, PolicyError, RouteDecision
from routing.policies import lifecycle
from routing.proving import experiments
from routing.proving.replay import Replayer
from tests.support.control import approved, cost, draft, person, publish, rule
from tests.support.forms import submit
from tests.support.world import Api

TO_PAWAPAY = rule("route_to", "pawapay", "hub2")


@pytest.fixture
def joined(world):
    reply = world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    assert reply.json()["data"] == {"joins_experiments": True, "adaptive_cap": 100}


def start(policy=None, steps=(50,), **fields):
    fields = {"max_amounts": {"XOF": 10_000}, "step_minutes": 1, "step_payments": 1, **fields}
    experiment = Experiment(policy=policy or approved(TO_PAWAPAY), steps=list(steps), **fields)
    experiments.start(experiment, person("approver"))
    return experiment


def arms(payment):
    decisions = RouteDecision.objects.filter(payment_id=payment).order_by("created_at")
    return list(decisions.values_list("arm", "provider"))


def create_until(world, wanted):
    return next(each for _ in range(200) if wanted(each := world.create()))


def pay_in_each_arm(world, experiment):
    """Payments, all paid, until both arms have had one."""
    seen = set()
    while len(seen) < 2:
        world.approve(payment := world.pay())
        seen.add(arms(payment)[0][0])
    return watch(world, experiment, 400)


def watch(world, experiment, seconds=301):
    world.clock.shift(seconds)
    tasks.watch_experiments()
    return Experiment.objects.get(pk=experiment.pk)


def test_the_hash_gives_each_arm_its_share_and_a_larger_step_keeps_its_payments():
    def candidates(key, percent):
        return {n for n in range(5000) if arm_of(f"txn_{n}", key, percent) == "candidate"}

    assert len(candidates("exp_1", 5)) == pytest.approx(250, abs=50)
    assert candidates("exp_1", 5) < candidates("exp_1", 25)
    assert len(candidates("exp_1", 50) & candidates("exp_2", 50)) == pytest.approx(1250, abs=100)


def test_each_arm_follows_its_own_policy_and_replays(world, joined):
    experiment = start()

    payments = [world.create() for _ in range(20)]

    providers = {"control": "paiementpro", "candidate": "pawapay"}
    for payment in payments:
        arm = arm_of(payment, experiment.pk, 50)
        assert arms(payment) == [(arm, providers[arm])]
    assert not any(map(Replayer().differences, RouteDecision.objects.all()))


def test_only_small_low_risk_payments_of_merchants_who_joined_take_part(world):
    start(steps=[90])
    Api(world.merchant, "production").send(
        "patch", "/v1/routing/options", {"joins_experiments": True}
    )
    left_out = [world.create()]
    world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    left_out += [world.create(amount=10_001), world.create(risk={"level": "medium"})]
    left_out.append(world.create("+233241234567", "PAYIN_MTN_GH"))

    assert [arms(each)[0][0] for each in left_out] == [""] * 4
    assert arms(world.create(amount=10_000))[0][0]


def test_a_payment_keeps_its_arm_when_the_rollout_grows_between_its_attempts(world, joined):
    experiment = start(approved(rule("route_to", "hub2")), steps=[1, 90])
    payment = create_until(
        world, lambda each: arm_of(each, experiment.pk, 1) != arm_of(each, experiment.pk, 90)
    )
    experiments._begin_stage(experiment, 90, None)

    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.work()

    assert arms(payment) == [("control", "paiementpro"), ("control", "pawapay")]


def test_a_payment_from_before_the_start_never_joins(world, joined):
    payment = world.create()
    start(steps=[90])

    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.work()

    assert arms(payment) == [("", "paiementpro"), ("", "pawapay")]


def test_a_rollout_takes_its_steps_and_then_publishes(world, staff, joined):
    cost("pawapay", basis_points=100)
    experiment = start(steps=[40, 60])
    assert watch(world, experiment, 400).stages.count() == 1  # time alone is not enough

    assert pay_in_each_arm(world, experiment).stages.last().percent == 60
    experiment = pay_in_each_arm(world, experiment)

    assert (experiment.status, experiment.policy.status) == ("finished", "active")
    assert arms(world.create()) == [("", "pawapay")]
    candidate = sum(
        (each.candidate for each in experiments.stages_of(experiment)), experiments.Arm()
    )
    assert candidate.figures["cost"].value == pytest.approx(0.01)
    assert candidate.paid == RouteDecision.objects.filter(arm="candidate").count()
    assert "100.0% (" in staff.get(f"/admin/routing/experiment/{experiment.pk}/change/").text


def test_an_experiment_ends_without_publishing(world, joined):
    experiment = pay_in_each_arm(world, start(kind="experiment"))

    assert (experiment.status, experiment.policy.status) == ("finished", "approved")
    assert arms(world.create()) == [("", "paiementpro")]


def test_outcomes_are_counted_once_and_only_when_they_have_had_their_time(world, joined):
    experiment = start(step_payments=100)
    payment = world.pay()

    def counted(seconds):
        stage = experiments.stages_of(watch(world, experiment, seconds))[0]
        return (both := stage.control + stage.candidate).payments, both.paid

    assert counted(200) == (0, 0)
    world.approve(payment)
    assert [counted(101), counted(60)] == [(1, 1)] * 2


@pytest.mark.parametrize(
    ("kind", "status"), [("rollout", "rolled_back"), ("experiment", "approved")]
)
def test_the_stop_loss_ends_it_by_itself(world, staff, joined, kind, status):
    experiment = start(kind=kind, steps=[50, 90])
    unpaid = 0
    while unpaid < 14:
        if arms(payment := world.pay())[0][0] == "control":
            world.approve(payment)
        else:
            unpaid += 1

    experiment = watch(world, experiment)

    assert (experiment.status, experiment.policy.status) == ("stop_loss", status)
    assert {arms(world.create())[0] for _ in range(5)} == {("", "paiementpro")}
    page = staff.get(f"/admin/routing/experiment/{experiment.pk}/change/").text
    assert "Unpaid: 14 of 14 payments, against 0 of" in page


def test_the_kill_switch_binds_even_a_payment_under_way(world, staff, joined):
    experiment = start(steps=[90])
    payment = create_until(world, lambda each: arms(each)[0][0] == "candidate")

    staff.post(f"/admin/routing/experiment/{experiment.pk}/kill/")
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.work()

    assert arms(payment) == [("candidate", "pawapay"), ("", "paiementpro")]
    assert Experiment.objects.get().policy.status == "rolled_back"


@pytest.mark.parametrize("change", ["another is published", "roll back", "archive"])
def test_it_ends_when_either_policy_changes(world, joined, change):
    in_force = publish()
    experiment = start()

    if change == "another is published":
        publish()
    elif change == "roll back":
        lifecycle.roll_back(in_force, person("approver"))
    else:
        lifecycle.archive(experiment.policy, person("approver"))

    assert Experiment.objects.get().status == "overtaken"
    assert arms(world.create()) == [("", "paiementpro")]


def test_only_one_approved_and_current_policy_can_be_tried(world):
    outdated = approved()
    publish()
    for policy, cause in [(draft(), "is draft"), (outdated, "came into force")]:
        with pytest.raises(PolicyError, match=cause):
            start(policy)
    start()
    with pytest.raises(PolicyError, match="End that first"):
        start()


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"steps": "5 %, 25"}, "No merchant has joined"),
        ({"steps": "25, 5"}, "Give rising percentages"),
        ({"steps": "50, 100"}, "from 1 to 90"),
        ({"steps": "half"}, "Give whole percentages"),
        ({"max_amounts-currency": "CFA"}, "CFA is not an ISO 4217"),
        ({"max_amounts-currency": "", "max_amounts-amount": ""}, "List a currency"),
    ],
)
def test_the_form_starts_it_or_names_the_cause(world, staff, changes, outcome):
    url = f"/admin/routing/experiment/add/?policy={approved().pk}"
    typed = {"max_amounts-currency": "xof", "max_amounts-amount": "50000", **changes}

    assert outcome in submit(staff, url, typed).text
    assert Experiment.objects.exists() == ("No merchant" in outcome)


def test_a_rollout_does_not_publish_ahead_of_a_schedule(world, joined):
    experiment = start()
    lifecycle.publish(experiment.policy, person("approver"), timezone.now() + timedelta(days=7))

    experiment = pay_in_each_arm(world, experiment)

    assert (experiment.status, experiment.policy.status) == ("finished", "scheduled")


def test_a_payment_stays_in_its_experiment_when_its_merchant_starts_another(world, joined):
    start(steps=[90])
    payment = create_until(world, lambda each: arms(each)[0][0] == "candidate")
    start(approved(merchant=world.merchant))

    world.sim.set_fault("pawapay", Fault.DOWN)
    world.work()

    assert arms(payment) == [("candidate", "pawapay"), ("candidate", "hub2")]


def test_killing_a_rollout_cancels_its_policys_schedule(world, staff):
    experiment = start()
    lifecycle.publish(experiment.policy, person("approver"), timezone.now() + timedelta(days=7))

    staff.post(f"/admin/routing/experiment/{experiment.pk}/kill/")

    policy = Experiment.objects.get().policy
    assert (policy.status, policy.starts_at) == ("rolled_back", None)
