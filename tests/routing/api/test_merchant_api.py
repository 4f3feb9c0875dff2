import pytest

from merchants.models import Merchant
from providers.models import Provider
from routing.models import Policy, ProviderAssignment
from tests.support.control import draft, override, publish, rule
from tests.support.world import BODY, Api

RULES, POLICY, PRIORITIES = (f"/v1/routing/{name}" for name in ("rules", "policy", "priorities"))
HUB2_80 = {"payment_method": "PAYIN_ORANGE_CI", "provider": "hub2", "priority": 80}


def add(world, body):
    return world.api.post(RULES, body).json()["data"]


def with_draft(world):
    return world.api.post("/v1/routing/preview?policy=draft", BODY)


def test_priorities_bind_at_once_and_combine_with_the_admins(world):
    ProviderAssignment.objects.create(merchant=world.merchant, provider_id="hub2", psp_priority=90)

    stored = world.api.send("put", PRIORITIES, {"priorities": [HUB2_80]}).json()["data"]

    assert stored == world.api.get(PRIORITIES).json()["data"] == {"priorities": [HUB2_80]}
    best = world.preview()["candidates"][0]
    assert (best["provider"], best["score"]) == ("hub2", 98)
    assert Api(world.merchant, "production").get(PRIORITIES).json()["data"] == {"priorities": []}

    world.api.send("put", PRIORITIES, {"priorities": []})
    assert world.preview()["candidates"][0]["score"] == 68


@pytest.mark.parametrize(
    ("rows", "field"),
    [
        ([HUB2_80 | {"priority": 101}], "priorities.0.priority"),
        ([HUB2_80, HUB2_80 | {"provider": "stripe"}], "priorities.1.provider"),
        ([HUB2_80 | {"payment_method": "PAYIN_X_CI"}], "priorities.0.payment_method"),
        ([HUB2_80, HUB2_80], "priorities"),
        ("all", "priorities"),
    ],
)
def test_bad_priorities_change_nothing(world, rows, field):
    response = world.api.send("put", PRIORITIES, {"priorities": rows})

    assert list(response.json()["error"]["fields"]) == [field]
    assert world.preview()["provider"] == "paiementpro"


def test_staff_assign_and_activate_providers_per_merchant(world):
    ProviderAssignment.objects.create(
        merchant=world.merchant, provider_id="pawapay", is_active=False
    )
    ProviderAssignment.objects.create(merchant=world.merchant, provider_id="hub2")
    world.merchant.assigned_providers_only = True
    world.merchant.save()

    assert {each["provider"]: each["reasons"] for each in world.preview()["candidates"]} == {
        "hub2": [],
        "paiementpro": ["provider_not_assigned"],
        "pawapay": ["provider_off_for_merchant"],
        "paystack": ["provider_not_assigned", "credential_missing"],
    }


def test_a_providers_own_psp_priority_is_the_default(world):
    provider = Provider.objects.get(pk="pawapay")
    provider.psp_priority = 55
    provider.save()

    assert world.preview()["provider"] == "pawapay"


def test_a_rule_is_drafted_previewed_published_edited_and_rolled_back(world):
    assert with_draft(world).status_code == 404
    saved = add(world, rule("route_to", "HUB2", when=[("country", "in", "ci, sn")], name="Mine"))
    assert saved["conditions"] == [{"field": "country", "operator": "in", "value": ["CI", "SN"]}]
    assert (world.preview()["provider"], with_draft(world).json()["data"]["provider"]) == (
        "paiementpro",
        "hub2",
    )

    published = world.api.post(f"{POLICY}/publish").json()["data"]
    assert (published["active"]["version"], published["draft"]) == (1, None)
    [attempt] = world.api.get(f"/v1/payments/{world.create()}/attempts").json()["data"]
    assert (attempt["provider"], attempt["decision"]["rules"][0]["name"]) == ("hub2", "Mine")

    world.api.send("put", f"{RULES}/{saved['id']}", saved | {"targets": [{"account": "pawapay"}]})
    assert world.preview()["provider"] == "hub2"
    world.api.post(f"{POLICY}/publish")
    assert world.preview()["provider"] == "pawapay"

    for _ in range(2):
        world.api.post(f"{POLICY}/rollback", **{"Idempotency-Key": "once"})
    assert world.preview()["provider"] == "hub2"


def test_a_deleted_rule_comes_back_when_the_draft_is_discarded(world):
    saved = add(world, rule("boost", ("hub2", 5)))
    world.api.post(f"{POLICY}/publish")
    world.api.send("delete", f"{RULES}/{saved['id']}")
    assert world.api.get(RULES).json()["data"] == []

    world.api.post(f"{POLICY}/discard")

    assert world.api.get(RULES).json()["data"] == [saved]
    assert world.api.post(f"{POLICY}/publish").json()["error"]["code"] == "policy_conflict"


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        (rule("route_to", "hub2", when=[("amount", "equals", "x")]), "conditions", "Condition 1"),
        (rule("route_to", "hub2") | {"conditions": {"a": 1}}, "conditions", "a list"),
        (rule("route_to", "hub2") | {"conditions": {}}, "conditions", "a list"),
        (rule("route_to", "hub3"), "targets", "Did you mean hub2?"),
        (rule("teleport"), "action", "one of"),
        (rule("block_payment", exclusive=True), "exclusive", "only to a path"),
    ],
)
def test_a_wrong_rule_is_refused_and_starts_no_draft(world, body, field, cause):
    assert cause in world.api.post(RULES, body).json()["error"]["fields"][field][0]
    assert not Policy.objects.exists()


def test_a_draft_with_errors_is_not_published(world):
    add(world, rule("block_provider", "pawapay"))
    assert world.api.get(POLICY).json()["data"]["draft"]["findings"][0]["code"] == "no_route"

    response = world.api.post(f"{POLICY}/publish")

    assert (response.status_code, response.json()["error"]["code"]) == (422, "policy_invalid")
    assert world.api.get(POLICY).json()["data"]["active"] is None


def test_rules_belong_to_one_merchant_and_environment(world):
    path = f"{RULES}/{add(world, rule('block_payment', when=[('amount', 'less_than', 9)]))['id']}"
    draft(rule("boost", ("hub2", 1)), merchant=world.merchant, environment="production")  # by staff

    for other in (Api(world.merchant, "production"), Api(Merchant.objects.create(name="Other"))):
        assert other.get(RULES).json()["data"] == []
        assert other.get(path).status_code == other.send("delete", path).status_code == 404
        assert other.post(f"{POLICY}/publish").status_code == 409


def test_merchants_see_no_platform_rule_name_and_no_incident(world):
    publish(rule("block_provider", "hub2", when=[("amount", "equals", 5000)], name="Private rule"))
    override("disable", provider_id="paiementpro")
    add(world, rule("route_to", "hub2", when=[("amount", "equals", 5000)]))

    shown = (
        world.api.get(f"/v1/payments/{world.create()}/attempts").text + world.api.get(POLICY).text
    )

    assert all(word in shown for word in ("blocked_by_rule", "disabled_manual", "the platform"))
    assert "Private" not in shown
    assert "INC-7" not in shown
