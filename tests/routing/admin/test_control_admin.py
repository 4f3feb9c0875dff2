"""Policies, overrides and costs, through their forms."""

import re

import pytest
from django.contrib.auth.models import Permission, User
from django.test import Client

from merchants.models import Merchant
from providers.models import Provider
from providers.simulator import Fault
from routing.models import (
    CostModel,
    Override,
    PayinMethod,
    Policy,
    ProviderRoute,
    RouteDecision,
    Rule,
)
from tests.support.control import cost, draft, override, person, publish, rule
from tests.support.forms import form_on, submit

POLICIES, OVERRIDES = "/admin/routing/policy/", "/admin/routing/override/"
RULE = {
    "name": "<b>Large</b>",
    "action": "route_to",
    "conditions-field": ["amount", "metadata", ""],
    "conditions-key": ["", "plan", ""],
    "conditions-operator": ["greater_than", "not_in", ""],
    "conditions-value": ["1000", r"free, a\, b", ""],
    "targets-account": ["hub2", "pawapay"],
    "targets-value": ["", ""],
}
OVERRIDE = {"action": "disable", "environment": "sandbox", "reason": "Outage", "incident": "INC-1"}


def press(client, policy, step, **extra):
    seen = form_on(client.get(f"{POLICIES}{policy.pk}/change/"))["seen"]
    return client.post(
        f"{POLICIES}{policy.pk}/step/", {"step": step, "seen": seen, **extra}, follow=True
    ).text


def test_a_policy_goes_from_its_forms_to_live_and_back(world, staff):
    submit(staff, f"{POLICIES}add/", {"environment": "sandbox"})
    policy = Policy.objects.get()
    page = submit(staff, f"/admin/routing/rule/add/?policy={policy.pk}", RULE).text
    assert "&lt;b&gt;Large" in page
    assert "<b>Large" not in page
    submit(
        staff,
        f"{POLICIES}{policy.pk}/change/",
        {
            "max_attempts": 2,
            "fallback_reasons": ["provider_unavailable"],
            "checkout_methods-code": ["PAYIN_WAVE_CI", ""],
        },
    )

    for step in ("validate", "approve", "publish"):
        page = press(staff, policy, step)

    assert world.preview(metadata={"plan": "gold"})["provider"] == "hub2"
    assert world.preview(metadata={"plan": "a, b"})["provider"] == "paiementpro"
    assert "Attempt limit: default → 2" in page
    assert "PAYIN_WAVE_CI first" in page
    assert (
        staff.post(f"/admin/routing/rule/{Rule.objects.get().pk}/change/", RULE).status_code == 403
    )

    press(staff, policy, "roll_back")
    assert world.preview(metadata={"plan": "gold"})["provider"] == "paiementpro"


def test_a_wrong_rule_is_refused_with_what_was_typed_still_there(world, staff):
    wrong = RULE | {"conditions-value": ["lots", "free", ""]}

    page = submit(staff, f"/admin/routing/rule/add/?policy={draft().pk}", wrong).text

    assert "Condition 1: &#x27;lots&#x27; is not a whole number" in page
    assert re.findall(r'name="conditions-(?:key|value)"[^>]*? value="([^"]+)"', page) == [
        "lots",
        "plan",
        "free",
    ]
    assert not Rule.objects.exists()


def test_a_stored_rule_is_shown_as_it_would_be_typed_and_can_be_deleted(world, staff):
    policy = draft(
        rule("split", ("hub2", 1), ("pawapay", 3), when=[("metadata.plan", "in", ["a, b", "c"])])
    )
    url = f"/admin/routing/rule/{policy.rules.get().pk}"
    assert r'value="a\, b, c"' in staff.get(f"{url}/change/").text

    staff.post(f"{url}/delete/", {"post": "yes"})

    assert not Rule.objects.exists()
    assert policy.events.last().user == staff.user


def test_the_author_cannot_approve_in_production_and_steps_need_their_permission(world):
    policy, client = draft(environment="production"), Client()
    client.force_login(person("author"))
    press(client, policy, "validate")
    assert "someone else must approve" in press(client, policy, "approve")

    editor = User.objects.create_user("editor", is_staff=True)
    editor.user_permissions.set(Permission.objects.filter(codename="change_policy"))
    client.force_login(editor)

    assert client.post(f"{POLICIES}{policy.pk}/step/", {"step": "approve"}).status_code == 403


def test_scheduling_needs_a_future_time(world, staff):
    policy = draft()
    press(staff, policy, "validate")
    press(staff, policy, "approve")

    assert "in the future" in press(staff, policy, "schedule", at="")
    assert "It starts at 2099-01-01 10:00 UTC" in press(
        staff, policy, "schedule", at="2099-01-01T10:00"
    )


def test_staff_try_a_payment_against_a_draft_and_nothing_is_stored(world, staff):
    policy = draft(
        rule(
            "block_provider",
            "paiementpro",
            when=[("metadata.plan", "equals", "free")],
            name="No free plans",
        )
    )
    sample = {
        "merchant": world.merchant.pk,
        "environment": "production",
        "metadata-key": "plan",
        "metadata-value": "Free",
    }

    page = submit(staff, f"/admin/try-a-payment/?policy={policy.pk}", sample).text

    assert "“No free plans” of the platform matched" in page
    assert page.index("<td>pawapay") < page.index("Chosen") < page.index("blocked_by_rule")
    assert not RouteDecision.objects.exists()


def test_an_override_moves_traffic_until_it_expires_or_is_ended(world, staff):
    scope = {"provider": "paiementpro", "country": "ci"}
    submit(staff, f"{OVERRIDES}add/", OVERRIDE | scope)
    assert Override.objects.get().author == staff.user
    decision = world.attempt(world.create()).decision
    assert (decision.provider, decision.result["overrides"][0]["incident"]) == ("pawapay", "INC-1")

    world.clock.shift(3601)
    assert world.preview()["provider"] == "paiementpro"

    again = override("disable", provider_id="paiementpro")
    staff.post(OVERRIDES, {"action": "end_now", "_selected_action": again.pk})
    assert world.preview()["provider"] == "paiementpro"
    assert staff.post(f"{OVERRIDES}{again.pk}/delete/", {"post": "yes"}).status_code == 403


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"expires_at_0": "", "expires_at_1": ""}, "This field is required"),
        ({"expires_at_0": "2001-01-01"}, "Must be in the future"),
        ({"expires_at_0": "2099-01-01"}, "30 days at most"),
        ({"incident": ""}, "This field is required"),
        ({"action": "force"}, "which provider or route"),
        ({}, "leaves a method with no route"),
    ],
)
def test_an_override_is_not_saved_without_what_it_needs(world, staff, change, cause):
    assert cause in submit(staff, f"{OVERRIDES}add/", OVERRIDE | change).text
    assert not Override.objects.exists()


def test_an_override_reaches_only_its_merchant_method_route_and_environment(world):
    def route(code):
        return ProviderRoute.objects.get_by_natural_key(code, "paiementpro", "sandbox")

    override("disable", merchant=Merchant.objects.create(name="Other"))
    override("disable", method=PayinMethod.objects.get(code="PAYIN_MTN_CI"))
    override("disable", route=route("PAYIN_WAVE_CI"))
    override("disable", environment="production")
    assert world.preview()["provider"] == "paiementpro"

    override("disable", route=route("PAYIN_ORANGE_CI"), merchant=world.merchant)

    assert world.preview()["provider"] == "pawapay"


def test_a_pause_stops_fallback(world):
    override("pause_fallback")
    world.sim.set_fault("paiementpro", Fault.DOWN)

    assert world.attempts(world.pay()) == [("paiementpro", "failed")]


def test_a_new_price_is_a_new_version_and_old_decisions_keep_theirs(world, staff):
    first = cost("paiementpro", basis_points=100)
    old = world.create()
    price = {
        "provider": "paiementpro",
        "name": "Standard",
        "currency": "xof",
        "basis_points": 200,
        "fixed": 10,
    }
    submit(staff, "/admin/routing/costmodel/add/", price)

    new = world.create()

    assert [world.attempt(each).estimated_fee for each in (old, new)] == [50, 110]
    assert world.attempt(new).decision.candidates[0]["estimate"]["version"] == 2
    assert staff.post(f"/admin/routing/costmodel/{first.pk}/change/", price).status_code == 403
    with pytest.raises(TypeError, match="never rewritten"):
        CostModel.objects.first().save()


def test_a_decision_names_its_policy_version(world, staff):
    publish()

    page = staff.get(
        f"/admin/routing/routedecision/{world.attempt(world.create()).decision_id}/change/"
    )

    assert "Platform, sandbox, version 1" in page.text


def test_an_old_version_cannot_be_saved_through_its_history_page(world, staff):
    version = Provider.history.filter(id="hub2").get()
    url = f"/admin/providers/provider/hub2/history/{version.pk}/"

    assert staff.get(url).status_code == 200
    assert staff.post(url, {"name": "Hub2", "status": "frozen"}).status_code == 403
