"""The outcome table: what falls back, what fails and what holds."""

import pytest

from payments.models import Case
from providers.simulator import CallbackFault, Fault
from routing.models import ProviderRoute, RouteDecision


def test_the_first_route_takes_the_payment_and_the_payer_pays(world):
    payment = world.pay()
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)

    paid = world.read(payment)
    assert (paid["status"], paid["provider"], paid["next_action"]) == (
        "succeeded",
        "paiementpro",
        None,
    )
    assert [(debit.amount, debit.currency) for debit in world.sim.ledger()] == [(5000, "XOF")]
    assert world.events(payment) == ["payment.succeeded"]


def test_providers_that_are_down_are_passed_over_in_order(world):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    assert world.attempts(world.pay()) == [("paiementpro", "failed"), ("pawapay", "pending")]

    world.sim.set_fault("pawapay", Fault.DOWN)
    payment = world.pay()

    assert world.attempts(payment) == [
        ("paiementpro", "failed"),
        ("pawapay", "failed"),
        ("hub2", "pending"),
    ]
    decision = world.api.get(f"/v1/payments/{payment}/attempts").json()["data"][2]["decision"]
    assert [(c["provider"], c["reasons"]) for c in decision["candidates"]] == [
        ("hub2", []),
        ("paiementpro", ["already_tried"]),
        ("pawapay", ["already_tried"]),
        ("paystack", ["credential_missing"]),
    ]


@pytest.mark.parametrize("fault", [Fault.DOWN, Fault.REFUSE])
def test_the_payment_fails_when_every_provider_took_nothing(world, fault):
    for slug in world.slugs:
        world.sim.set_fault(slug, fault)

    payment = world.pay()

    assert [status for _, status in world.attempts(payment)] == ["failed"] * 3
    assert world.read(payment)["failure"]["code"] == "provider_unavailable"
    assert world.read(payment)["failure"]["retryable"] is True
    assert world.events(payment) == ["payment.failed"]


@pytest.mark.parametrize("slug", ["paiementpro", "pawapay", "hub2"])
def test_a_bad_credential_falls_back(world, slug):
    backup = "hub2" if slug == "pawapay" else "pawapay"
    world.route(slug, backup)
    world.connect(slug, secrets=dict.fromkeys(world.sim.secrets(slug), "wrong"))

    payment = world.pay()

    assert world.attempts(payment) == [(slug, "failed"), (backup, "pending")]
    assert world.attempt(payment, 1).failure_code == "provider_authentication"


@pytest.mark.parametrize("fault", [Fault.ERROR_500, Fault.DROP_CONNECTION, Fault.DEBIT_THEN_HANG])
def test_a_link_that_nobody_has_seen_is_abandoned(world, impatient, fault):
    world.sim.set_fault("paiementpro", fault)

    payment = world.pay()

    assert world.attempts(payment) == [("paiementpro", "failed"), ("pawapay", "pending")]
    assert world.attempt(payment, 1).failure_kind == "abandoned"
    assert world.read(payment)["next_action"]["type"] == "approve_on_phone"


def test_an_empty_intent_is_abandoned(world, impatient):
    world.route("hub2", "pawapay")
    world.sim.set_fault("hub2", Fault.SLOW)

    payment = world.pay()

    assert world.attempts(payment) == [("hub2", "failed"), ("pawapay", "pending")]
    assert [call.path for call in world.posts("hub2")] == ["/payment-intents"]


@pytest.mark.parametrize("slug", ["paiementpro", "pawapay", "hub2"])
def test_a_decline_goes_to_no_other_provider(world, slug):
    world.route(slug, *(other for other in world.slugs if other != slug))
    payment = world.pay()

    world.sim.decline(slug, world.attempt(payment).reference)
    world.work()

    assert world.status(payment) == "failed"
    assert world.attempts(payment) == [(slug, "failed")]


def test_a_failure_with_no_reason_may_be_a_refusal_so_it_does_not_fall_back(world):
    world.route("pawapay", "hub2", method="PAYIN_MTN_CI")

    payment = world.pay("2250503456069", "PAYIN_MTN_CI")

    assert world.read(payment)["failure"]["code"] == "unspecified"
    assert world.sim.calls("hub2") == []


@pytest.mark.parametrize("code", ["timeout", "internal_error", "duplicate_request", "brand_new"])
def test_a_failure_that_does_not_rule_out_a_debit_ends_with_no_fallback(world, code):
    world.route("hub2", "pawapay")
    payment = world.pay()

    world.sim.fail("hub2", world.attempt(payment).reference, code)
    world.work()
    world.wait(3600, step=300)

    assert (world.status(payment), world.attempts(payment)) == ("failed", [("hub2", "failed")])
    assert not Case.objects.exists()


def test_attempts_are_limited(world, settings):
    settings.MAX_ATTEMPTS = 2
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.sim.set_fault("pawapay", Fault.DOWN)

    payment = world.pay()

    assert world.status(payment) == "failed"
    assert world.sim.calls("hub2") == []


def test_no_attempt_starts_long_after_the_payer_last_acted(world):
    world.route("hub2", "pawapay")
    payment = world.pay()
    world.wait(301)

    world.sim.fail("hub2", world.attempt(payment).reference, "service_unavailable")
    world.work()

    assert world.status(payment) == "failed"
    assert world.attempts(payment) == [("hub2", "failed")]


def test_a_fallback_with_no_route_left_stores_its_decision(world):
    world.route("paiementpro")
    world.sim.set_fault("paiementpro", Fault.DOWN)

    payment = world.pay()

    decisions = RouteDecision.objects.filter(payment_id=payment).order_by("attempt_number")
    assert [decision.provider for decision in decisions] == ["paiementpro", ""]


def test_a_second_account_at_the_same_provider_is_a_fallback(world):
    world.route("pawapay")
    spare = world.connect("pawapay", label="spare")
    world.connect("pawapay", secrets={"api_token": "revoked"})
    route = ProviderRoute.objects.get_by_natural_key("PAYIN_ORANGE_CI", "pawapay", "sandbox")
    route.pk, route.account_label, route.priority = None, "spare", 2
    route.save()

    payment = world.pay()

    assert world.attempts(payment) == [("pawapay", "failed"), ("pawapay", "pending")]
    assert world.attempt(payment).credential == spare


@pytest.mark.parametrize("way", ["callback", "poll", "operator", "all three"])
def test_a_final_refusal_leads_to_one_fallback_however_it_arrives(world, staff, way):
    world.route("hub2", "pawapay")
    payment = world.pay()
    attempt = world.attempt(payment)
    world.clock.shift(5)
    if way in ("poll", "operator"):
        world.sim.set_callback_fault("hub2", CallbackFault.LOST)

    world.sim.fail("hub2", attempt.reference, "service_unavailable")
    if way in ("operator", "all three"):
        staff.post(f"/admin/payments/payment/attempts/{attempt.pk}/ask/")
    world.work()
    if way in ("poll", "all three"):
        world.wait(10)

    assert world.attempts(payment) == [("hub2", "failed"), ("pawapay", "pending")]
    assert len(world.posts("pawapay")) == 1
