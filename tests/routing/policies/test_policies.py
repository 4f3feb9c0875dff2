"""A policy's life, through its functions."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone

from providers.simulator import Fault
from routing import tasks
from routing.models import Policy, PolicyError, ProviderRoute, RouteDecision, Rule
from routing.policies import drafts, lifecycle
from tests.support.control import approved, draft, person, publish, rule
from tests.support.threads import at_once


def statuses():
    return list(Policy.objects.order_by("version").values_list("status", flat=True))


def test_only_an_active_policy_binds_and_only_in_its_environment(world):
    policy = approved(rule("route_to", "hub2", name="To Hub2"))
    publish(rule("route_to", "pawapay"), environment="production")
    assert world.preview()["provider"] == "paiementpro"

    lifecycle.publish(policy, person("approver"))

    assert world.read(world.create())["provider"] == "hub2"
    assert RouteDecision.objects.get().result["rules"][0]["name"] == "To Hub2"


def test_each_rollback_goes_one_version_back(world):
    first, second = publish(rule("route_to", "pawapay")), publish(rule("route_to", "hub2"))
    assert statuses() == ["archived", "active"]

    lifecycle.roll_back(second, person("author"))
    assert (statuses(), world.preview()["provider"]) == (["active", "rolled_back"], "pawapay")

    lifecycle.roll_back(first, person("author"))
    assert world.preview()["provider"] == "paiementpro"
    with pytest.raises(PolicyError, match="is rolled back"):
        lifecycle.roll_back(first, person("author"))


def test_a_published_version_is_immutable_and_its_clone_shows_the_diff(world):
    policy = publish(rule("route_to", "hub2", name="Path"))
    for change in (policy.save, policy.rules.get().save, policy.rules.get().delete):
        with pytest.raises(PolicyError, match="Clone it"):
            change()
    Rule.objects.update(targets=[{"account": "pawapay"}])
    publish(environment="production")  # reloads the table
    assert world.preview()["provider"] == "hub2"

    copy = drafts.clone(policy, person("author"))
    with drafts.editing(copy.pk, person("author")):
        copy.rules.update(priority=70)

    assert (copy.version, copy.status) == (2, "draft")
    assert drafts.changes(copy) == (
        policy,
        [
            (
                "Rule",
                "Path (priority 50): always ⇒ route_to pawapay",
                "Path (priority 70): always ⇒ route_to pawapay",
            )
        ],
    )


def test_production_needs_a_second_person_unless_that_is_switched_off(world, settings):
    policy = draft(environment="production")
    with drafts.editing(policy.pk, person("editor")):
        pass
    lifecycle.validate(policy, person("author"))
    for name in ("author", "editor"):
        with pytest.raises(PolicyError, match="someone else"):
            lifecycle.approve(policy, person(name), seen=policy.snapshot_id)
    with pytest.raises(PolicyError, match="cannot be published"):
        lifecycle.publish(policy, person("author"))

    settings.SECOND_APPROVER_ENVIRONMENTS = []
    lifecycle.approve(policy, person("author"), seen=policy.snapshot_id)

    assert policy.status == "approved"


def test_an_approver_approves_only_what_they_saw(world):
    policy = draft(rule("boost", ("hub2", 1)))
    lifecycle.validate(policy, person("author"))
    seen = policy.snapshot_id
    with drafts.editing(policy.pk, person("author")):
        policy.rules.update(priority=1)
    assert statuses() == ["draft"]
    lifecycle.validate(policy, person("author"))

    with pytest.raises(PolicyError, match="edited after you opened it"):
        lifecycle.approve(policy, person("approver"), seen=seen)


def test_an_invalid_policy_cannot_be_deployed(world):
    policy = draft(rule("block_provider", "pawapay"))

    assert not lifecycle.validate(policy, person("author"))

    assert "No route is left for PAYIN_SAMA_ML" in policy.findings[0]["message"]
    with pytest.raises(PolicyError, match="cannot be approved"):
        lifecycle.approve(policy, person("approver"), seen=None)


def test_a_policy_cannot_be_saved_with_a_decline_as_a_fallback_reason(catalogue):
    with pytest.raises(ValidationError, match="insufficient_funds may never fall back"):
        Policy(environment="sandbox", fallback_reasons=["insufficient_funds"]).clean()


def test_a_scheduled_policy_starts_by_itself(world):
    policy = approved(rule("route_to", "hub2"))
    lifecycle.publish(policy, person("approver"), at=timezone.now() + timedelta(hours=1))
    tasks.activate_scheduled_policies()
    assert (statuses(), world.preview()["provider"]) == (["scheduled"], "paiementpro")

    world.clock.shift(3601)
    at_once(tasks.activate_scheduled_policies, tasks.activate_scheduled_policies)

    assert world.preview()["provider"] == "hub2"
    trail = [(event.action, event.user and event.user.username) for event in policy.events.all()]
    assert trail == [
        ("created", "author"),
        ("edited", "author"),
        ("validated", "author"),
        ("approved", "approver"),
        ("scheduled", "approver"),
        ("activated", None),
    ]


def test_a_scheduled_policy_that_no_longer_validates_does_not_start(world):
    policy = approved(rule("block_provider", "paiementpro", when=[("country", "equals", "CI")]))
    lifecycle.publish(policy, person("approver"), at=timezone.now() + timedelta(hours=1))
    world.route("paiementpro")

    world.clock.shift(3601)
    tasks.activate_scheduled_policies()

    assert (statuses(), world.preview()["provider"]) == (["draft"], "paiementpro")


def test_two_publications_at_once_leave_one_active(world):
    policies, user = [approved(), approved()], person("approver")

    at_once(*[lambda policy=policy: lifecycle.publish(policy, user) for policy in policies])

    assert sorted(statuses()) == ["active", "draft"]


def test_a_broken_draft_cannot_affect_a_payment(world):
    draft(rule("route_to", "hub2"), merchant=world.merchant).rules.update(conditions="nonsense")

    assert world.attempts(world.pay()) == [("paiementpro", "pending")]


@pytest.mark.parametrize(
    "settings", [{"max_attempts": 1}, {"fallback_reasons": ["provider_rejected"]}]
)
def test_the_policy_limits_fallback(world, settings):
    publish(**settings)
    world.sim.set_fault("paiementpro", Fault.DOWN)

    payment = world.pay()

    assert world.attempts(payment) == [("paiementpro", "failed")]
    assert world.read(payment)["failure"]["code"] == "provider_unavailable"


def test_the_policy_orders_checkout_and_a_merchant_can_only_narrow_it(world):
    def shown():
        return [m["code"] for m in world.api.get("/v1/countries/CI").json()["payment_methods"]]

    publish(checkout_methods=["PAYIN_WAVE_CI"], environment="production")
    assert Client().get("/v1/countries/CI").json()["payment_methods"][0]["code"] == "PAYIN_WAVE_CI"

    publish(checkout_methods=["PAYIN_WAVE_CI", "PAYIN_MTN_CI"], checkout_hides_others=True)
    assert shown() == ["PAYIN_WAVE_CI", "PAYIN_MTN_CI"]

    publish(merchant=world.merchant, checkout_methods=["PAYIN_ORANGE_CI", "PAYIN_MTN_CI"])
    assert shown() == ["PAYIN_MTN_CI", "PAYIN_WAVE_CI"]


def test_hours_and_weekdays_are_the_merchants_and_a_routes_hours_are_utc(world):
    publish(rule("route_to", "hub2", when=[("hour", "equals", 1), ("weekday", "equals", "monday")]))
    world.clock.move_to("2030-01-06T22:30:00+00:00")  # a Sunday
    route = ProviderRoute.objects.get_by_natural_key("PAYIN_ORANGE_CI", "paiementpro", "sandbox")
    route.available_from, route.available_until = "08:00", "22:00"
    route.save()
    assert world.preview()["provider"] == "pawapay"

    world.merchant.time_zone = "Africa/Nairobi"
    world.merchant.save()

    assert world.preview()["provider"] == "hub2"


def test_evidence_keeps_an_ip_and_metadata_only_where_a_rule_reads_them(world):
    payment = {
        "customer": {"phone": "+2250700000001", "ip": "192.0.2.7"},
        "metadata": {"vip": True, "name": "Private"},
    }
    before = world.create(**payment)
    publish(
        rule(
            "route_to",
            "hub2",
            when=[
                ("metadata.vip", "equals", "true"),
                ("customer_ip", "in", "192.0.2.0/24"),
                ("email_domain", "is_missing"),
            ],
        )
    )

    after = world.create(**payment)

    assert not world.attempt(before).decision.context.keys() & {"ip", "metadata"}
    assert world.attempt(after).decision.context["metadata"] == {"vip": "true"}
    assert world.read(after)["provider"] == "hub2"


def test_a_scheduled_version_does_not_undo_one_published_since_its_approval(world):
    lifecycle.publish(approved(), person("approver"), at=timezone.now() + timedelta(hours=1))
    publish(rule("block_provider", "paiementpro", when=[("country", "equals", "CI")]))

    world.clock.shift(3601)
    tasks.activate_scheduled_policies()

    assert (statuses(), world.preview()["provider"]) == (["draft", "active"], "pawapay")


def test_an_author_cannot_approve_their_own_work_through_a_clone(world):
    copy = drafts.clone(draft(environment="production"), person("colleague"))
    lifecycle.validate(copy, person("colleague"))

    with pytest.raises(PolicyError, match="someone else"):
        lifecycle.approve(copy, person("author"), seen=copy.snapshot_id)


def test_a_policys_patterns_are_limited(world):
    costly = rule("boost", ("hub2", 1), when=[("operator", "matches_regex", "a")] * 20)

    with pytest.raises(PolicyError, match="50 patterns"):
        draft(costly, costly, costly)
