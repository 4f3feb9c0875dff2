"""Capture and cancel."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from payments.attempts.answers import apply_answer
from payments.checkout.rounds import payer_may_choose
from payments.desk.interventions import resolve_case
from payments.errors import NotAllowed
from payments.models import Attempt, Case, Payment, Review, Source
from payments.work.locks import locked_attempt
from providers.outcomes import Failed, Failure, FailureKind
from providers.simulator import CallbackFault, Fault
from routing.models import AttemptSample
from tests.support.conformance import Subject
from tests.support.threads import at_once


@pytest.fixture
def card(world):
    return Subject(world, "stripe")


def error_of(response):
    return response.status_code, response.json()["error"]["code"]


def test_a_payment_that_has_sent_nothing_is_canceled_at_once(world):
    payment = world.create()

    response = world.act(payment, "cancel")

    assert (response.status_code, response.json()["data"]["status"]) == (200, "canceled")
    assert (world.sim.calls(), world.events(payment)) == ([], ["payment.canceled"])
    assert world.act(payment, "cancel").status_code == 200


def test_a_held_payment_is_canceled_with_its_review(world):
    payment = world.pay(risk={"level": "high"})

    world.act(payment, "cancel")

    assert (world.status(payment), Review.objects.get().status) == ("canceled", "moot")


def test_a_cancel_racing_the_first_call_either_stops_it_or_is_refused(world):
    world.route("pawapay")
    payment = world.create()
    [message] = world.take_messages()

    at_once(
        lambda: world.run(message), lambda: world.api.post(f"/v1/payments/{payment}/cancel", {})
    )

    assert (world.status(payment), len(world.sim.transactions())) in [
        ("canceled", 0),
        ("pending", 1),
    ]


def test_a_cancel_is_under_way_until_the_provider_confirms_and_yields_to_money(world, card):
    payment = card.start()
    world.sim.set_fault("stripe", Fault.DOWN)
    assert world.act(payment, "cancel").status_code == 202
    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)

    world.approve(payment)

    assert world.events(payment) == ["payment.succeeded"]
    assert error_of(world.act(payment, "cancel")) == (409, "payment_not_cancelable")


def test_money_that_arrives_after_a_cancel_is_recorded(world):
    payment = world.pay()
    reference = world.attempt(payment).reference
    world.sim.decline("paiementpro", reference)
    world.work()
    world.act(payment, "cancel")

    world.sim.debit_late("paiementpro", reference)
    world.work()

    assert world.events(payment) == ["payment.failed", "payment.canceled", "payment.succeeded"]


def test_an_abandoned_link_that_can_be_canceled_expires_with_no_case(world, card):
    payment = card.start()

    world.wait(901)

    assert (world.read(payment)["failure"]["code"], card.is_payable()) == ("expired", False)
    assert not Case.objects.exists()


def test_only_an_authorized_payment_is_captured(world, card):
    assert error_of(world.act(card.start(capture_method="manual"), "capture")) == (
        409,
        "payment_not_capturable",
    )


def test_of_a_capture_and_a_cancel_at_once_one_wins(world, card):
    payment = card.paid(capture_method="manual")
    path = f"/v1/payments/{payment}"

    responses = at_once(
        *[
            lambda each=each: world.api.post(f"{path}/{each}", {}, Prefer="wait=0")
            for each in ("capture", "cancel")
        ]
    )
    card.settle()

    assert sorted(each.status_code for each in responses) == [202, 409]
    assert (world.status(payment), len(world.sim.ledger())) in [("succeeded", 1), ("canceled", 0)]


@pytest.mark.parametrize("fault", [Fault.DOWN, Fault.ERROR_500, Fault.DEBIT_THEN_500])
def test_a_capture_that_gets_no_answer_is_followed_until_it_has_happened_once(world, card, fault):
    payment = card.paid(capture_method="manual")
    world.sim.set_fault("stripe", fault)
    world.sim.set_callback_fault("stripe", CallbackFault.LOST)
    world.act(payment, "capture")
    assert world.status(payment) == "authorized"

    world.sim.set_fault("stripe", Fault.NONE)
    card.settle()

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)
    assert world.act(payment, "capture").status_code == 200


@pytest.fixture
def lost_hold(world, card, settings):
    settings.HOLD_UNCONFIRMED_PROVIDERS = ["stripe"]
    world.sim.set_callback_fault("stripe", CallbackFault.LOST)
    payment = card.start(capture_method="manual")
    world.sim.set_fault("stripe", Fault.DOWN)
    world.approve(payment)
    Attempt.objects.update(created_at=timezone.now() - timedelta(minutes=31))
    world.wait(5)
    return payment, Case.objects.get()


def test_a_case_closes_by_itself_when_the_provider_shows_a_hold(world, card, lost_hold):
    payment, case = lost_hold

    world.sim.set_fault("stripe", Fault.NONE)
    card.settle()

    assert world.status(payment) == "authorized"
    assert not Case.objects.filter(resolved_at=None).exists()

    world.sim.set_fault("stripe", Fault.DOWN)
    world.act(payment, "capture")
    world.wait(1900)
    assert Case.objects.get(resolved_at=None).detail == case.detail


def test_a_hold_on_an_attempt_recorded_as_not_paid_opens_a_case(world, lost_hold, staff):
    payment, case = lost_hold
    resolve_case(case=case, paid=False, note="Not there", user=staff.user)

    world.sim.set_fault("stripe", Fault.NONE)
    world.wait(200)

    assert "holds the money" in Case.objects.get(resolved_at=None).detail
    assert not payer_may_choose(Payment.objects.get(pk=payment))


def test_a_hold_cannot_be_recorded_as_paid(world, card, staff):
    payment = card.paid(capture_method="manual")
    world.sim.set_fault("stripe", Fault.DOWN)
    world.act(payment, "cancel")
    world.wait(1900)

    with pytest.raises(NotAllowed, match="only held"):
        resolve_case(case=Case.objects.get(), paid=True, note="Seen", user=staff.user)


def test_a_capture_asked_of_one_hold_does_not_take_the_payers_next(world, card):
    payment = card.paid(capture_method="manual")
    world.sim.set_fault("stripe", Fault.DOWN)
    world.act(payment, "capture")
    with locked_attempt(world.attempt(payment).pk) as attempt:
        apply_answer(attempt, Failed(FailureKind.DECLINED, Failure.DECLINED), source=Source.POLL)
    world.sim.set_fault("stripe", Fault.NONE)

    Client().post(world.read(payment)["checkout_url"], {"round": 1, "method": card.profile.method})
    world.work()
    world.approve(payment, 2)
    card.settle()

    assert (world.status(payment), world.sim.ledger()) == ("authorized", [])


def test_a_hold_counts_as_the_routes_success_even_if_the_merchant_lets_it_go(world, card):
    payment = card.paid(capture_method="manual")
    assert AttemptSample.objects.get().is_paid

    world.act(payment, "cancel")

    assert (world.status(payment), AttemptSample.objects.get().is_paid) == ("canceled", True)
