"""Money that arrives is always recorded."""

import pytest

from payments.models import Case
from providers.simulator import CallbackFault, Fault


def declined(world, slug):
    world.route(slug)
    payment = world.pay()
    world.sim.decline(slug, world.attempt(payment).reference)
    world.work()
    return payment


@pytest.mark.parametrize("slug", ["paiementpro", "hub2"])
@pytest.mark.parametrize("callbacks", [CallbackFault.NONE, CallbackFault.LOST])
def test_a_late_success_turns_a_failed_payment_into_a_sale(world, slug, callbacks):
    payment = declined(world, slug)
    world.sim.set_callback_fault(slug, callbacks)

    assert world.sim.debit_late(slug, world.attempt(payment).reference)
    world.wait(200)

    assert (world.status(payment), world.read(payment)["failure"]) == ("succeeded", None)
    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_a_failed_attempt_is_not_watched_for_ever(world):
    payment = declined(world, "paiementpro")

    world.wait(1000, step=100)

    assert world.attempt(payment).due_at is None


def test_a_second_success_is_a_case_and_not_a_second_sale(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.pay()
    world.approve(payment, 2)

    world.approve(payment, 1)

    assert world.attempts(payment) == [("paiementpro", "succeeded"), ("pawapay", "succeeded")]
    assert world.read(payment)["provider"] == "pawapay"
    assert world.events(payment) == ["payment.succeeded"]
    case = Case.objects.get()
    assert (case.kind, case.attempt.number) == ("duplicate_payment", 1)


def test_a_late_success_withdraws_the_next_prompt_and_still_follows_it(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    payment = world.pay()

    world.approve(payment, 1)
    paid = world.read(payment)
    assert (paid["status"], paid["provider"], paid["next_action"]) == (
        "succeeded",
        "paiementpro",
        None,
    )

    world.approve(payment, 2)
    world.wait(5)
    assert Case.objects.get().kind == "duplicate_payment"


def test_a_late_success_stops_a_successor_that_is_not_yet_sent(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.create()
    world.run(*world.take_messages())
    [send_to_pawapay] = world.take_messages()

    world.approve(payment, 1)
    world.run(send_to_pawapay)

    assert world.attempts(payment) == [("paiementpro", "succeeded"), ("pawapay", "failed")]
    assert world.sim.calls("pawapay") == []


def test_a_late_success_stops_a_resend(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    payment = world.pay()
    world.sim.set_fault("pawapay", Fault.NONE)

    world.approve(payment, 1)
    world.wait(20, step=2)

    assert len(world.posts("pawapay")) == 1


def test_an_older_failure_does_not_overwrite_a_success(world):
    world.sim.set_callback_fault("paiementpro", CallbackFault.LATE)
    payment = declined(world, "paiementpro")
    world.sim.debit_late("paiementpro", world.attempt(payment).reference)

    world.sim.release_callbacks(reverse=True)
    world.work()

    assert world.attempts(payment) == [("paiementpro", "succeeded")]
    assert world.events(payment) == ["payment.succeeded"]


def test_a_failure_that_overtook_the_acceptance_is_watched_too(world):
    world.route("hub2", "pawapay")
    world.sim.set_fault("hub2", Fault.DROP_CONNECTION)
    world.sim.set_callback_fault("hub2", CallbackFault.LOST)
    payment = world.pay()
    reference = world.attempt(payment).reference
    world.sim.fail("hub2", reference, "service_unavailable")
    world.wait(2)
    world.approve(payment, 2)

    world.sim.debit_late("hub2", reference)
    world.wait(200)

    assert Case.objects.get().kind == "duplicate_payment"
