"""PIN prompts, redirects and one-time codes, through the real adapters."""

from decimal import Decimal

import pytest
import requests

from payments.models import Payment
from providers.simulator import OTP, CallbackFault, Fault

BURKINA = {"phone": "+22676000001", "method": "PAYIN_ORANGE_BF"}


def authenticate(world, payment, otp=OTP, **headers):
    response = world.api.post(f"/v1/payments/{payment}/authenticate", {"otp": otp}, **headers)
    world.work()
    return response


@pytest.mark.parametrize("slug", ["paiementpro", "pawapay", "hub2"])
@pytest.mark.parametrize("callbacks", [CallbackFault.NONE, CallbackFault.LOST])
def test_wave_is_paid_on_the_providers_page(world, slug, callbacks):
    world.route(slug, method="PAYIN_WAVE_CI")
    world.sim.set_callback_fault(slug, callbacks)
    payment = world.pay(method="PAYIN_WAVE_CI")
    world.wait(10, step=5)
    world.clock.shift(5)  # Hub2 allows one status read in five seconds

    page = requests.post(world.read(payment)["next_action"]["url"], {"action": "pay"}, timeout=10)
    world.work()

    assert page.url == world.read(payment)["checkout_url"]
    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
def test_a_pin_prompt_tells_the_payer_to_look_at_their_phone(world, slug):
    world.route(slug, method="PAYIN_MTN_CI")
    payment = world.pay("05 03 45 60 00", "PAYIN_MTN_CI")
    action = world.read(payment)["next_action"]
    assert action["type"] == "approve_on_phone"
    assert action["message"].startswith("Approve the payment on your phone.")

    world.approve(payment)

    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
def test_a_code_given_beforehand_pays_at_once_and_is_then_forgotten(world, slug):
    world.route(slug, method="PAYIN_ORANGE_BF")

    payment = world.pay(**BURKINA, otp=OTP)

    assert world.status(payment) == "succeeded"
    assert Payment.objects.get().secrets is None


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
@pytest.mark.parametrize(("otp", "expected"), [(OTP, "succeeded"), ("000000", "failed")])
def test_a_missing_code_is_asked_for(world, slug, otp, expected):
    world.route(slug, "paiementpro", method="PAYIN_ORANGE_BF")
    payment = world.pay(**BURKINA)
    world.wait(400, step=100)
    assert world.read(payment)["next_action"]["type"] == "otp"

    assert authenticate(world, payment, otp).json()["data"]["next_action"] is None

    assert world.attempts(payment) == [(slug, expected)]


def test_the_code_follows_the_payment_to_its_fallback(world):
    world.sim.set_fault("pawapay", Fault.DOWN)

    payment = world.pay(**BURKINA, otp=OTP)

    assert world.attempts(payment) == [("pawapay", "failed"), ("hub2", "succeeded")]


def test_a_code_that_never_comes_expires_the_payment_with_nothing_sent(world):
    payment = world.pay(**BURKINA)

    world.wait(901)

    assert world.read(payment)["failure"]["code"] == "expired"
    assert world.sim.calls() == []
    assert authenticate(world, payment).status_code == 409


def test_a_code_that_could_not_be_sent_is_asked_for_again_and_nothing_falls_back(world):
    world.route("hub2", "pawapay")
    payment = world.pay()
    world.sim.set_fault("hub2", Fault.DOWN)
    authenticate(world, payment)
    assert world.attempts(payment) == [("hub2", "pending")]

    world.sim.set_fault("hub2", Fault.NONE)
    authenticate(world, payment)

    assert world.status(payment) == "succeeded"


def test_an_old_request_for_a_code_does_not_come_back(world):
    world.route("hub2")
    world.sim.set_callback_fault("hub2", CallbackFault.LATE)
    payment = world.pay()
    world.wait(2)
    authenticate(world, payment)
    world.sim.set_fault("hub2", Fault.DOWN)
    world.sim.release_callbacks()

    *older, _succeeded = world.take_messages()
    for message in older:
        world.run(message)

    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)


def test_a_code_is_refused_when_none_is_expected_unless_it_is_a_repeat(world):
    world.route("hub2")
    payment = world.pay()
    once = {"Idempotency-Key": "otp-1"}
    authenticate(world, payment, **once)

    assert authenticate(world, payment, **once)["Idempotent-Replayed"] == "true"
    assert authenticate(world, payment).json()["error"]["code"] == "otp_not_expected"
    assert [call.path.split("/")[-1] for call in world.posts("hub2")].count("authentication") == 1


def test_a_route_can_choose_hub2s_redirect_for_orange(world):
    world.route("hub2")
    route = world.credentials["hub2"].provider.routes.get(
        payin_method__code="PAYIN_ORANGE_CI", environment="sandbox"
    )
    route.flow = "redirect"
    route.save()

    assert world.read(world.pay())["next_action"]["type"] == "redirect"


@pytest.mark.parametrize(
    ("method", "phone", "fields", "sent", "currency"),
    [
        ("PAYIN_MTN_GH", "233593456789", {"amount": 5000}, "50", "GHS"),
        ("PAYIN_MTN_GH", "233593456789", {"amount": 10050}, "100.5", "GHS"),
        ("PAYIN_MTN_GH", "233593456789", {"amount": 1}, "0.01", "GHS"),
        ("PAYIN_MTN_UG", "256783456789", {"amount": 5000}, "5000", "UGX"),
        ("PAYIN_MPESA_KE", "254703456789", {"amount": 5000}, "50", "KES"),
        ("PAYIN_MPESA_CD", "243813456789", {"amount": 1250, "currency": "usd"}, "12.5", "USD"),
        ("PAYIN_MPESA_CD", "243813456789", {"amount": 500000}, "5000", "CDF"),
    ],
)
def test_amounts_reach_pawapay_and_read_back_exactly(world, method, phone, fields, sent, currency):
    payment = world.pay(phone, method, **fields)

    assert world.posts("pawapay")[0].body["amount"] == sent
    assert [(d.amount, d.currency) for d in world.sim.ledger()] == [(Decimal(sent), currency)]
    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize(
    ("slug", "method", "phone", "failure"),
    [
        ("pawapay", "PAYIN_MTN_BJ", "22951345789", None),
        ("pawapay", "PAYIN_MTN_BJ", "+22951345039", "not_approved"),
        ("pawapay", "PAYIN_MTN_CM", "237653456029", "invalid_phone"),
        ("pawapay", "PAYIN_MTN_CM", "237653456019", "limit_reached"),
        ("pawapay", "PAYIN_MOOV_BF", "22602345048", "insufficient_funds"),
        ("hub2", "PAYIN_MTN_CI", "00000001", None),
    ],
)
def test_published_sandbox_numbers_choose_the_outcome(world, slug, method, phone, failure):
    world.route(slug, method=method)

    payment = world.read(world.pay(phone, method))

    assert payment["status"] == ("failed" if failure else "succeeded")
    assert (payment["failure"] or {}).get("code") == failure
    assert world.sim.transactions()[0].phone == phone.lstrip("+")
