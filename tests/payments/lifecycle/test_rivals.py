"""One order is paid once."""

from functools import partial

import pytest
from django.test import Client

from payments import tasks
from payments.models import Attempt, Event, Payment
from providers.simulator import CallbackFault, Fault
from tests.support.checkout import MTN, Payer
from tests.support.conformance import Subject
from tests.support.forms import form_on
from tests.support.threads import at_once
from tests.support.world import BODY, Api

ORDER = {"reference": "order-7"}


@pytest.fixture(autouse=True)
def routes(world):
    world.route("pawapay", method="PAYIN_MTN_CI")
    world.route("pawapay")


def switch(world, **fields):
    vars(world.merchant).update(fields)
    world.merchant.save()


def test_a_second_page_waits_for_the_first_and_then_says_that_the_order_is_paid(world):
    first, second = Payer(world, **ORDER), Payer(world, **ORDER)
    stale = second.page()

    first.send(**MTN)
    second.send(stale, **MTN)
    assert second.heading() == "This order is being paid"
    world.approve(first.id)
    second.send(stale, **MTN)

    assert second.heading() == "This order is already paid"
    assert (len(world.sim.ledger()), Attempt.objects.count()) == (1, 1)
    world.clock.shift(3601)
    tasks.expire_sessions()
    assert world.events(second.id) == ["payment.canceled"]


def test_two_pages_sent_at_the_same_moment_start_one_try(world):
    payers = [Payer(world, **ORDER) for _ in range(4)]

    at_once(*(partial(Client().post, each.url, form_on(each.page()) | MTN) for each in payers))

    assert Attempt.objects.count() == 1


def test_the_second_page_may_pay_once_the_first_has_failed(world):
    first, second = Payer(world, **ORDER), Payer(world, **ORDER)
    first.send(**MTN)
    first.decline()

    second.send(**MTN)

    assert (second.heading(), first.heading()) == (
        "Approve on your phone",
        "This order is being paid",
    )


def test_the_second_page_asks_about_the_firsts_unconfirmed_try(world):
    world.route("paiementpro", method="PAYIN_MTN_CI")
    first, second = Payer(world, **ORDER), Payer(world, **ORDER)
    first.send(**MTN)
    world.wait(1300)
    assert second.heading() == "Did you pay?"

    second.send(paid="yes")

    assert second.heading() == "This order is being paid"


@pytest.mark.parametrize(
    "other", [{}, {"reference": "order-8"}, ORDER | {"amount": 6000}], ids=["none", "ref", "amount"]
)
def test_other_orders_are_no_rivals(world, other):
    first = Payer(world, **(ORDER if other else {}))
    second = Payer(world, **other)

    for payer in (first, second):
        payer.send(**MTN)
    for payer in (first, second):
        world.approve(payer.id)

    assert world.events(second.id) == ["payment.succeeded"]


def test_a_reference_may_be_used_again_once_its_payment_has_ended(world):
    world.approve(world.pay(**ORDER))
    world.clock.shift(1)
    again = Payer(world, **ORDER)

    again.send(**MTN)
    world.approve(again.id)

    assert world.events(again.id) == ["payment.succeeded"]


def test_rivals_that_are_both_paid_at_the_same_moment_are_reported_once(world):
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    both = [world.pay(**ORDER), world.pay(**ORDER)]
    for payment in both:
        world.approve(payment)
    world.clock.shift(5)

    at_once(*(partial(tasks.advance_attempt, world.attempt(each).pk) for each in both))

    event = Event.objects.get(type="payment.duplicated")
    assert {event.data["id"], event.data["duplicate_of"]} == set(both)
    assert world.events(event.data["id"]) == ["payment.succeeded", "payment.duplicated"]


@pytest.mark.parametrize("shop_is_slow", [False, True])
def test_a_retry_at_a_failed_payments_page_is_announced_and_its_rival_reported(world, shop_is_slow):
    payer = Payer(world, world.pay(**ORDER))
    payer.decline()
    payer.send(method="PAYIN_ORANGE_CI", phone="0700000001")
    assert world.events(payer.id) == ["payment.failed", "payment.reopened"]

    if shop_is_slow:
        world.approve(payer.id)
    rival = world.pay(**ORDER)
    if not shop_is_slow:
        world.approve(payer.id)
    assert Payer(world, rival).heading() == "This order is already paid"
    world.approve(rival)

    assert world.events(rival) == ["payment.succeeded", "payment.duplicated"]
    assert world.read(rival)["duplicate_of"] == payer.id


def test_late_money_for_an_order_that_was_paid_again_is_reported(world):
    world.route("paiementpro")
    first = world.pay(**ORDER)
    world.wait(1300)
    world.approve(second := world.pay(**ORDER))

    world.approve(first)

    assert world.read(first)["duplicate_of"] == second


@pytest.mark.parametrize("path", ["/v1/payments", "/v1/checkout-sessions"])
def test_a_merchant_can_have_the_api_refuse_rivals(world, path):
    switch(world, refuses_rivals=True)
    body = (BODY if "payments" in path else {"amount": 5000, "country": "CI"}) | ORDER
    Payer(world, world.pay(**ORDER)).decline()
    first = world.pay(**ORDER)

    under_way = world.api.post(path, body, **{"Idempotency-Key": "again"})
    world.approve(first)
    world.clock.shift(86400)
    paid = world.api.post(path, body)

    for reply in (under_way, paid):
        error = reply.json()["error"]
        assert (reply.status_code, error["code"]) == (409, "duplicate_payment")
        assert error["payment_id"] == first
    assert Payment.objects.count() == 2
    assert Api(world.merchant, "production").post(path, body).status_code != 409


def test_of_rivals_sent_at_the_same_moment_the_api_takes_one(world):
    switch(world, refuses_rivals=True)

    replies = at_once(*[partial(world.api.post, "/v1/payments", BODY | ORDER)] * 4)

    assert sorted(reply.status_code for reply in replies) == [201, 409, 409, 409]


def test_a_merchant_that_is_switched_off_starts_no_try_and_shows_no_link(world):
    world.route("paiementpro", "pawapay")
    fresh, linked = Payer(world), Payer(world, world.pay())
    world.sim.set_fault("paiementpro", Fault.DOWN)
    stale, unsent = fresh.page(), world.create()

    switch(world, is_active=False)
    fresh.send(stale, **MTN)

    assert {fresh.heading(), linked.heading()} == {"This shop is not taking payments"}
    assert (world.sim.calls("pawapay"), world.attempt(unsent).sent_at) == ([], None)
    world.approve(linked.id)
    assert linked.heading() == "Payment received"


@pytest.mark.parametrize("says_paid", [False, True])
def test_a_page_made_after_an_unconfirmed_ending_knows_of_it(world, says_paid):
    world.route("paiementpro")
    first = Payer(world, world.pay(**ORDER))
    world.wait(1300)
    if says_paid:
        first.send(paid="yes")
    world.clock.shift(60)

    later = Payer(world, **ORDER)
    later.send(**MTN)

    assert later.heading() == ("This order is being paid" if says_paid else "Did you pay?")
    switch(world, refuses_rivals=True)
    assert world.api.post("/v1/payments", BODY | ORDER).status_code == (409 if says_paid else 201)


def test_a_session_does_not_fall_back_once_its_order_is_paid(world):
    world.route("pawapay", "hub2", method="PAYIN_MTN_CI")
    world.route("paiementpro")
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    (session := Payer(world, **ORDER)).send(**MTN)

    world.approve(world.pay(**ORDER))
    world.wait(140, step=20)

    assert (world.attempts(session.id), len(world.posts("pawapay"))) == ([("pawapay", "failed")], 1)


def test_a_sessions_approval_is_not_captured_once_its_order_is_paid(world):
    order = {"amount": 1050, "currency": "USD"} | ORDER
    Subject(world, "paypal")
    (session := Payer(world, **order)).send(method="PAYIN_PAYPAL_GLOBAL")
    Subject(world, "stripe").paid(**order)

    world.approve(session.id)
    world.wait(30, step=15)

    assert [debit.provider for debit in world.sim.ledger()] == ["stripe"]
