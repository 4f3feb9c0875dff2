"""A payer who walks away makes no case, and nothing is read for ever."""

from datetime import timedelta

import pytest
from django.utils import timezone

from payments import tasks
from payments.models import Attempt, Case, Refund
from providers.models import CallPace
from providers.simulator import OTP, CallbackFault, Fault
from tests.support.checkout import MTN, Payer
from tests.support.conformance import Subject
from tests.support.dashboard import Dashboard

DAY = 86400


def ending(world, payment):
    read = world.read(payment)
    failure = read["failure"] or {}
    return read["status"], failure.get("code"), failure.get("confirmed")


def days_pass(world, days):
    world.wait(days * DAY, step=DAY)


def test_an_abandoned_link_fails_unconfirmed_one_expiry_after_it_ran_out(world):
    payment = world.pay()  # PaiementPro's link lasts five minutes

    world.wait(1190, step=70)
    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)
    world.wait(15)

    assert ending(world, payment) == ("failed", "expired", False)
    assert (world.events(payment), Case.objects.count()) == (["payment.failed"], 0)
    assert world.attempts(payment) == [("paiementpro", "failed")]  # with two backups untried
    assert world.act(payment, "cancel").status_code == 200


@pytest.mark.parametrize(
    ("callbacks", "later"), [(CallbackFault.LOST, 300), (CallbackFault.NONE, 30 * DAY)]
)
def test_money_after_an_unconfirmed_ending_is_recorded(world, callbacks, later):
    payment = world.pay()
    world.wait(1300)
    world.wait(later)
    world.sim.set_callback_fault("paiementpro", callbacks)

    world.approve(payment)
    world.wait(200)

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]
    assert (ending(world, payment), Case.objects.count()) == (("succeeded", None, None), 0)


def test_a_provider_that_was_down_all_along_is_read_until_it_answers(world):
    world.route("pawapay")
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    payment = world.pay()
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.approve(payment)
    world.wait(1900)
    assert ending(world, payment) == ("failed", "expired", False)
    days_pass(world, 2)

    world.sim.set_fault("pawapay", Fault.NONE)
    days_pass(world, 1)

    assert (world.status(payment), Case.objects.count()) == ("succeeded", 0)


def test_a_provider_that_never_answers_again_is_not_read_for_ever(world):
    payment = world.pay()
    world.sim.set_fault("paiementpro", Fault.DOWN)

    days_pass(world, 9)

    assert (world.attempt(payment).due_at, Case.objects.count()) == (None, 0)


def test_a_later_word_from_the_provider_confirms_the_ending(world):
    payment = world.pay()
    world.wait(1300)

    world.sim.decline("paiementpro", world.attempt(payment).reference)
    world.work()

    assert ending(world, payment) == ("failed", "expired", True)
    assert world.events(payment) == ["payment.failed"]


def test_a_code_that_we_never_sent_cannot_have_been_paid(world):
    world.route("hub2", "pawapay")
    abandoned, canceled = world.pay(), world.pay()
    world.wait(6)
    assert world.read(abandoned)["next_action"]["type"] == "otp"

    assert world.act(canceled, "cancel").json()["data"]["status"] == "canceled"
    world.wait(900)

    assert ending(world, abandoned) == ("failed", "expired", True)
    assert (world.attempts(abandoned), Case.objects.count()) == ([("hub2", "failed")], 0)


def test_a_code_that_was_sent_may_have_been_paid(world):
    world.route("hub2")
    payment = world.pay()
    world.wait(6)
    world.sim.set_callback_fault("hub2", CallbackFault.LOST)
    world.api.post(f"/v1/payments/{payment}/authenticate", {"otp": OTP})

    assert world.api.post(f"/v1/payments/{payment}/cancel", {}).status_code == 409


def test_a_setting_keeps_the_hold_for_one_provider_and_its_reads_end_too(world, settings):
    settings.HOLD_UNCONFIRMED_PROVIDERS = ["paiementpro"]
    payment = world.pay()

    world.wait(1900)
    assert (world.status(payment), Case.objects.get().kind) == ("pending", "unknown_outcome")
    days_pass(world, 9)

    assert (world.attempt(payment).due_at, Case.objects.get().resolved_at) == (None, None)
    world.approve(payment)
    assert world.status(payment) == "succeeded"


def test_no_case_comes_before_the_ending_however_the_two_times_are_set(world, settings):
    settings.OPS_CASE_AFTER_SECONDS = 120
    payment = world.pay()

    world.wait(1300, step=100)

    assert (world.status(payment), Case.objects.count()) == ("failed", 0)


def test_a_payment_that_the_provider_is_still_settling_does_not_end_by_time(world, stub):
    world.route("pawapay")
    payment = world.pay()
    world.connect("pawapay", base_url=stub.url)
    deposit = {"depositId": world.attempt(payment).reference, "status": "IN_RECONCILIATION"}
    stub.reply(200, {"status": "FOUND", "data": deposit})
    stub.reply(503, {})

    world.wait(5)
    world.wait(7200)

    assert (world.status(payment), Case.objects.get().kind) == ("pending", "unknown_outcome")


def test_a_hold_that_nobody_captures_is_not_read_for_ever(world):
    payment = Subject(world, "stripe").paid(capture_method="manual")
    world.sim.set_fault("stripe", Fault.DOWN)

    world.wait(35 * DAY, step=7 * DAY)
    assert not Case.objects.exists()
    world.wait(3 * DAY)

    assert (world.attempt(payment).due_at, Case.objects.count()) == (None, 1)


def test_a_refund_with_no_answer_is_not_read_for_ever(world):
    world.route("pawapay")
    world.approve(payment := world.pay())
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    world.act(payment, "refunds")
    world.sim.set_fault("pawapay", Fault.DOWN)

    days_pass(world, 10)

    assert (Refund.objects.get().due_at, Case.objects.get().kind) == (None, "unknown_refund")
    assert world.act(payment, "refunds").status_code == 422


@pytest.fixture
def walked_away(world):
    world.route("paiementpro", method="PAYIN_MTN_CI")
    payer = Payer(world)
    payer.send(**MTN)
    world.wait(1300)
    return payer


def test_checkout_asks_whether_the_payer_paid_before_another_try(world, walked_away):
    assert walked_away.heading() == "Did you pay?"
    walked_away.send(**MTN)
    assert Attempt.objects.count() == 1

    assert {walked_away.send(paid="no").status_code for _ in range(2)} == {303}
    walked_away.send(**MTN)
    assert Attempt.objects.count() == 2

    world.wait(1300)
    assert walked_away.heading() == "Did you pay?"


def test_a_payer_who_says_that_they_paid_is_not_asked_again_and_is_looked_into(world, walked_away):
    stale = walked_away.page()

    walked_away.send(paid="yes")
    walked_away.send(stale, paid="no")
    walked_away.send(stale, **MTN)
    assert (walked_away.heading(), Attempt.objects.count()) == ("Confirming your payment", 1)

    assert "do not charge again" in Dashboard(world.merchant).read(f"payments/{walked_away.id}/")

    world.wait(1000, step=200)
    assert "the payer says" in Case.objects.get().detail


def test_an_abandoned_session_ends_with_one_event(world, walked_away):
    world.wait(2400)
    tasks.expire_sessions()

    assert ending(world, walked_away.id) == ("failed", "expired", False)
    assert (world.events(walked_away.id), Case.objects.count()) == (["payment.failed"], 0)
    assert "If you did pay" in walked_away.page().text


@pytest.mark.parametrize("slug", ["square", "adyen"])
def test_a_link_that_could_not_be_canceled_in_an_outage_is_canceled_after_it(world, slug):
    payment = Subject(world, slug).start()
    world.sim.set_fault(slug, Fault.DOWN)
    world.wait(1860, step=310)
    assert ending(world, payment) == ("failed", "expired", False)

    world.sim.set_fault(slug, Fault.NONE)
    world.wait(300)

    assert not world.sim.approve(slug, world.attempt(payment).reference)
    assert ending(world, payment) == ("failed", "expired", True)


def test_a_provider_that_says_only_after_the_ending_that_it_is_settling_gets_a_case(world):
    Subject(world, "pawapay").start()
    next(iter(world.sim.provider("pawapay").charges)).is_reconciling = True
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.wait(1860, step=930)

    world.sim.set_fault("pawapay", Fault.NONE)
    world.wait(1500, step=500)

    assert Case.objects.get().kind == "unknown_outcome"


def test_an_old_payment_that_ends_in_an_outage_is_still_read_after_it(world):
    payment = world.pay()
    world.sim.set_callback_fault("paiementpro", CallbackFault.LOST)
    world.approve(payment)
    world.clock.shift(30 * DAY)  # as at an upgrade
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.wait(1200, step=600)

    world.sim.set_fault("paiementpro", Fault.NONE)
    world.wait(3600)

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_reads_that_our_own_pacer_keeps_back_do_not_end_a_paid_payment(world):
    world.sim.set_callback_fault("paystack", CallbackFault.LOST)
    world.approve(payment := Subject(world, "paystack").start())
    CallPace.objects.update(next_at=timezone.now() + timedelta(seconds=1500))

    world.wait(1400, step=700)
    assert world.status(payment) == "pending"
    world.wait(400)

    assert world.events(payment) == ["payment.succeeded"]


def test_word_of_money_is_no_case_while_the_read_that_would_confirm_it_is_queued(world, settings):
    settings.OPS_CASE_AFTER_SECONDS = 60
    payment = Subject(world, "mtn_momo").start()
    world.clock.shift(61)
    world.sim.approve("mtn_momo", world.attempt(payment).reference)
    [callback] = world.take_messages()
    world.run(callback)

    tasks.open_overdue_cases()
    world.work()

    assert (world.status(payment), Case.objects.count()) == ("succeeded", 0)
