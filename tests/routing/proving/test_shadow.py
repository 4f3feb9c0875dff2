import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from merchants.models import Merchant
from routing import tasks
from routing.live.table import mark_changed
from routing.models import ConfigSnapshot, RouteDecision, Shadow, ShadowDecision
from routing.policies import lifecycle
from routing.proving.replay import Replayer
from routing.proving.shadows import start_shadow, stop_shadow
from tests.support.control import approved, draft, person, publish, rule
from tests.support.threads import at_once
from tests.support.traffic import store_traffic

GOLD = rule("route_to", "hub2", when=[("metadata.tier", "equals", "gold")])


def counts():
    return Shadow.objects.values_list("evaluated", "disagreed", "failed").get()


def test_it_records_where_it_disagrees_and_moves_no_payment(world, staff):
    world.pay()  # before it starts
    policy = draft(GOLD)
    staff.post(f"/admin/routing/policy/{policy.pk}/step/", {"step": "start_shadow"})

    payments = [world.pay(metadata={"tier": tier}) for tier in ("gold", "iron", "iron", "iron")]
    assert not ShadowDecision.objects.exists()
    at_once(tasks.evaluate_shadows, tasks.evaluate_shadows)
    tasks.evaluate_shadows()

    assert counts() == (4, 1, 0)
    assert {world.read(each)["provider"] for each in payments} == {"paiementpro"}
    assert world.sim.calls("hub2") == []
    page = staff.get(f"/admin/routing/shadow/{Shadow.objects.get().pk}/change/").text
    assert "25.0% (4.6% to 69.9%)" in page
    assert "paiementpro → hub2" in page
    assert not any(map(Replayer().differences, RouteDecision.objects.all()))


def test_it_adds_no_query_to_a_payment(world):
    def queries():
        world.create()
        with CaptureQueriesContext(connection) as captured:
            world.create()
        return len(captured)

    before = queries()
    start_shadow(draft(GOLD), person("author"))

    assert queries() == before


@pytest.mark.parametrize("garbage", [None, 7, [[], {}], {"rules": "?"}])
def test_a_broken_shadow_does_not_touch_a_payment(world, garbage):
    shadow = start_shadow(draft(GOLD), person("author"))
    ConfigSnapshot.objects.filter(pk=shadow.snapshot_id).update(document=garbage or {})
    Shadow.objects.update(fields_read=garbage or {})
    mark_changed()

    world.approve(payment := world.pay())
    tasks.evaluate_shadows()

    assert world.status(payment) == "succeeded"
    assert counts() == (1, 0, 1)
    assert "does not match its hash" in ShadowDecision.objects.get().error


def test_it_sees_only_its_own_environment_and_merchant_and_only_while_it_runs(world):
    policy = draft(rule("block_provider", "paiementpro"), merchant=world.merchant)
    start_shadow(policy, person("author"))
    world.create()
    store_traffic(world.merchant, 1, {}, environment="production")
    store_traffic(Merchant.objects.create(name="Other"), 1, {})
    tasks.evaluate_shadows()

    stop_shadow(policy, person("author"))
    world.create(metadata={"tier": "gold"})
    tasks.evaluate_shadows()

    assert counts() == (1, 1, 0)


def test_a_scored_shadow_is_given_the_rates_that_live_routing_did_not_keep(world):
    publish(rule("split", ("paiementpro", 50), ("pawapay", 50)))
    store_traffic(world.merchant, 100, {"paiementpro": 0.2, "pawapay": 1})
    publish()
    tasks.measure_health()
    start_shadow(draft(strategy="score"), person("author"))

    world.create()
    tasks.evaluate_shadows()

    assert ShadowDecision.objects.get().account == "pawapay"


def test_it_ends_when_its_policy_is_published(world):
    policy = approved(GOLD)
    start_shadow(policy, person("author"))

    lifecycle.publish(policy, person("approver"))
    tasks.evaluate_shadows()

    assert Shadow.objects.get().ended_at
