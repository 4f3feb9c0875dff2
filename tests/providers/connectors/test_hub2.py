"""What is special to Hub2."""

from contextlib import suppress

import pytest
import time_machine
from django.utils import timezone

from merchants.models import Merchant
from payments.models import Case
from providers.accounts.credentials import adapter_for
from providers.outcomes import ENTER_OTP, Accepted
from providers.secrets import Secrets
from providers.simulator import Fault
from providers.transport.http import HeldBack
from routing.models import ProviderRoute
from tests.support.direct import charge, scripted, summary

CHARGE = charge(method_code="mtn", provider_id="pi_1", state=Secrets({"token": "token"}))


def intent(*payments, **fields):
    return 200, {"id": "pi_1", "payments": list(payments), **fields}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("timeout", "declined expired"),
        ("unknown_reason", "declined unspecified"),
        ("unknown_reason_orange", "declined unspecified"),
        ("internal_error", "declined unspecified"),
        ("duplicate_request", "declined payment_in_progress"),
        ("brand_new", "declined unspecified"),
        (None, "declined unspecified"),
        ("too_many_request", "refused provider_unavailable"),
    ],
)
def test_a_failed_payment_is_over_whatever_its_cause(stub, code, expected):
    reply = intent({"status": "failed", "failure": {"code": code}})

    assert summary(scripted("hub2", stub, reply).look_up(CHARGE)) == expected


def test_a_timeout_ends_with_no_fallback_or_case_and_late_money_is_recorded(world):
    world.route("hub2", "pawapay")
    payment = world.pay()
    reference = world.attempt(payment).reference

    world.sim.fail("hub2", reference, "timeout")
    world.work()
    world.wait(3600, step=1800)
    assert (world.attempts(payment), Case.objects.count()) == ([("hub2", "failed")], 0)
    world.sim.debit_late("hub2", reference)
    world.work()

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_an_ivorian_code_that_is_never_given_expires_after_ten_minutes(world):
    world.route("hub2", "pawapay")
    payment = world.pay()

    world.wait(590)
    assert world.read(payment)["next_action"]["type"] == "otp"
    world.wait(15)

    assert world.read(payment)["failure"]["code"] == "expired"
    assert (world.attempts(payment), Case.objects.count()) == ([("hub2", "failed")], 0)


@pytest.mark.parametrize(
    ("fault", "seconds", "is_confirmed"), [(Fault.NONE, 900, True), (Fault.ERROR_500, 1800, False)]
)
def test_a_code_with_no_lifetime_and_an_empty_intent_both_end(world, fault, seconds, is_confirmed):
    world.route("hub2", "pawapay", method="PAYIN_ORANGE_SN")
    world.sim.set_fault("hub2", fault)
    payment = world.pay("+221770000001", "PAYIN_ORANGE_SN")

    world.wait(seconds - 60, step=seconds / 2 - 30)
    assert world.status(payment) == "pending"
    world.wait(70)

    failure = world.read(payment)["failure"]
    assert (failure["code"], failure["confirmed"], Case.objects.count()) == (
        "expired",
        is_confirmed,
        0,
    )
    assert (world.attempts(payment), len(world.posts("hub2"))) == ([("hub2", "failed")], 2)


@pytest.mark.parametrize(
    "fields",
    [{"status": "processing"}, {"status": "action_required", "nextAction": {"type": "otp"}}],
)
def test_an_open_payment_is_never_settling(stub, fields):
    outcome = scripted("hub2", stub, intent({"status": "pending"}, **fields)).look_up(CHARGE)

    assert (summary(outcome), outcome.is_settling) == ("Accepted", False)


@pytest.mark.parametrize(
    ("reply", "is_answer"),
    [
        (intent(status="payment_required"), True),
        ((404, {"status": 404}), True),
        ((404, b"<html>"), False),
        ((429, {"status": 429}), False),
        ((500, {"status": 500}), False),
    ],
)
def test_a_read_that_finds_nothing_proves_nothing(stub, reply, is_answer):
    outcome = scripted("hub2", stub, reply).look_up(CHARGE)

    assert (summary(outcome), outcome.is_answer) == ("NoNews", is_answer)


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ([(402, {}), intent()], "refused provider_rejected"),
        ([(402, {"code": "fraud_suspicion"}), intent()], "declined fraud_suspected"),
        ([(402, {}), intent({"status": "created"})], "Unknown"),
        ([(402, {}), (429, {})], "Unknown"),
        ([(409, {})], "Unknown"),
    ],
)
def test_a_request_that_failed_is_a_refusal_only_if_it_left_no_attempt(stub, replies, expected):
    assert summary(scripted("hub2", stub, *replies).start(CHARGE)) == expected


@pytest.mark.parametrize("step", [charge(method_code="mtn"), CHARGE])
def test_a_429_on_either_step_was_not_handled(stub, step):
    assert scripted("hub2", stub, (429, b"")).start(step).is_throttled


def test_a_429_does_not_call_the_payers_code_wrong(stub):
    assert scripted("hub2", stub, (429, {})).submit_otp(CHARGE) == Accepted(ENTER_OTP)


def test_the_sandbox_number_pays_in_every_market(world):
    routes = ProviderRoute.objects.filter(provider="hub2", environment="sandbox")
    methods = dict(routes.values_list("payin_method__country_code", "payin_method__code"))
    assert len(methods) == 13

    for method in methods.values():
        world.route("hub2", method=method)
        world.clock.shift(5)  # past the rate limit
        assert world.status(world.pay("00000001", method)) == "succeeded", method


@pytest.mark.parametrize(
    ("slug", "path", "is_shared"),
    [("hub2", "/payment-intents", True), ("paystack", "/charge", False)],
)
def test_only_a_limit_by_address_is_shared_between_merchants(world, slug, path, is_shared):
    ours = world.connect(slug)
    theirs = world.connect(slug, merchant=Merchant.objects.create(name="Other shop"))

    def turns_left(credential):
        taken = 0
        with suppress(HeldBack):
            while True:
                adapter_for(credential).http.before_call("POST", path, 0)
                taken += 1
        return taken

    with time_machine.travel(timezone.now(), tick=False):
        first, second = turns_left(theirs), turns_left(ours)

    assert first > 0
    assert second == (0 if is_shared else first)
