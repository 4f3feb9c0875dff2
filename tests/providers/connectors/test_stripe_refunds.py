"""Stripe's refusals of captures and refunds, and refunds that are slow, returned or many."""

from datetime import timedelta

import pytest
from django.utils import timezone

from payments.models import Case, Refund
from providers.models import CallPace
from providers.outcomes import Stuck
from providers.simulator import Fault
from tests.support import direct
from tests.support.conformance import Subject

DAY = 24 * 3600
HELD = direct.charge(provider_id="pi_1")


@pytest.fixture
def subject(world):
    return Subject(world, "stripe")


@pytest.fixture
def account(world):
    return world.sim.provider("stripe")


def error(status, code="", kind="invalid_request_error"):
    return status, {"error": {"type": kind, "code": code}}


def sent(world, step):
    return sum(call.path.endswith(step) for call in world.posts("stripe"))


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (error(400, "charge_expired_for_capture"), "declined expired"),
        (error(400, "capture_charge_authorization_expired"), "declined expired"),
        (error(400, "capture_unauthorized_payment"), "declined declined"),
        (error(400, "amount_too_large"), "declined declined"),
        (error(400, "brand_new"), "declined declined"),
        (error(402, "payment_method_provider_decline"), "declined declined"),
        (error(402, "insufficient_funds", "card_error"), "declined insufficient_funds"),
        ((*error(400, "brand_new"), {"Stripe-Should-Retry": "true"}), "Unknown"),
        (error(400, "charge_already_captured"), "Unknown"),
        (error(400, "payment_intent_unexpected_state"), "Unknown"),
        (error(400, kind="idempotency_error"), "Unknown"),
        (error(401, "api_key_expired"), "Unknown"),
        (error(403), "Unknown"),
        (error(404, "resource_missing"), "Unknown"),
        (error(429, "rate_limit"), "Unknown"),
        (error(429, "lock_timeout"), "Unknown"),
        (error(500, kind="api_error"), "Unknown"),
        ((400, b"<html>"), "Unknown"),
    ],
)
def test_a_hold_is_given_up_only_if_its_capture_is_refused_for_good(stub, reply, expected):
    outcome = direct.scripted("stripe", stub, reply).capture(HELD)

    assert direct.summary(outcome.failure if isinstance(outcome, Stuck) else outcome) == expected


def test_a_capture_that_is_refused_for_good_is_sent_once_and_releases_the_hold(
    world, subject, account
):
    payment = subject.paid(capture_method="manual")
    account.charges[0].capture_error = "capture_unauthorized_payment"

    world.act(payment, "capture")
    world.wait(3600, step=1200)

    assert world.events(payment) == ["payment.authorized", "payment.failed"]
    assert (world.read(payment)["failure"]["code"], sent(world, "capture")) == ("declined", 1)
    assert (account.charges[0].status, Case.objects.count()) == ("canceled", 0)


def test_a_hold_that_lapsed_before_its_capture_has_expired(world, subject):
    payment = subject.paid(capture_method="manual")
    world.clock.shift(8 * DAY)

    world.act(payment, "capture")
    subject.settle()

    assert (world.read(payment)["failure"]["code"], world.sim.ledger()) == ("expired", [])
    assert (sent(world, "capture"), Case.objects.count()) == (1, 0)


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (error(400, "charge_already_refunded"), "refused provider_rejected"),
        (error(400, "charge_disputed"), "refused provider_rejected"),
        (error(400, "charge_not_refundable"), "refused provider_rejected"),
        (error(400, "refund_disputed_payment"), "refused provider_rejected"),
        (error(400, "balance_insufficient"), "refused provider_rejected"),
        (error(400, "payment_intent_unexpected_state"), "refused provider_rejected"),
        (error(400, "amount_too_large"), "refused amount_not_supported"),
        (error(402, "brand_new"), "refused provider_rejected"),
        (error(402, "card_declined", "card_error"), "declined declined"),
        (error(401), "refused provider_authentication"),
        (error(429, "rate_limit", "rate_limit_error"), "throttled"),
        (error(429, "lock_timeout"), "throttled"),
        (error(409, "idempotency_key_in_use"), "Unknown"),
        (error(400, kind="idempotency_error"), "Unknown"),
        (error(424), "Unknown"),
        (error(500, kind="api_error"), "Unknown"),
    ],
)
def test_how_a_refunds_error_is_read(stub, reply, expected):
    outcome = direct.scripted("stripe", stub, reply).refund(direct.refund_of(HELD))

    is_throttled = getattr(outcome, "is_throttled", False)
    assert ("throttled" if is_throttled else direct.summary(outcome)) == expected


def test_a_pending_refund_is_a_case_only_after_ten_business_days(world, subject, account):
    payment, account.refunds_wait = subject.paid(), True
    world.act(payment, "refunds")

    world.wait(13 * DAY)
    assert (world.refunds(payment), Case.objects.count()) == ([(1050, "pending")], 0)
    world.wait(2 * DAY)
    assert Case.objects.get().resolved_at is None

    account.pay_out(account.charges[0], account.charges[0].refunds[0])
    world.work()
    assert world.refunds(payment) == [(1050, "succeeded")]
    assert Case.objects.get().resolved_at


@pytest.mark.parametrize("fault", [Fault.DOWN, Fault.RATE_LIMIT])
def test_a_refund_that_comes_back_is_read_until_stripe_answers(world, subject, account, fault):
    payment = subject.paid()
    world.act(payment, "refunds")
    world.wait(5 * DAY)
    world.sim.set_fault("stripe", fault)

    account.fail_refund(account.charges[0], account.charges[0].refunds[0], "lost_or_stolen_card")
    world.work()
    world.wait(7200, step=2400)
    assert world.refunds(payment) == [(1050, "succeeded")]
    world.sim.set_fault("stripe", Fault.NONE)
    world.wait(3600)

    assert world.events(payment)[1:] == ["refund.succeeded", "refund.failed"]
    assert (world.read(payment)["amount_refunded"], world.sim.refunds()) == (0, [])
    assert Case.objects.get().refund.status == "failed"
    assert Refund.objects.get().due_at is None


def test_refunds_behind_a_burst_wait_and_are_each_made_once(world, subject):
    payment = subject.paid()
    # The turns that a hundred refunds ahead of these would have booked.
    CallPace.objects.update(next_at=timezone.now() + timedelta(seconds=30))

    for amount in range(100, 106):
        world.act(payment, "refunds", {"amount": amount})
    assert sent(world, "refunds") == 0
    assert {status for _, status in world.refunds(payment)} == {"pending"}
    world.wait(120, step=60)

    assert sorted(100 * credit.amount for credit in world.sim.refunds()) == list(range(100, 106))
    assert world.events(payment)[1:] == ["refund.succeeded"] * 6
    assert (sent(world, "refunds"), Case.objects.count()) == (6, 0)
