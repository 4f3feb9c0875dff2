"""Money may have moved: hold, ask, and fall back only on a final answer."""

import pytest
from django.utils import timezone

from payments.attempts import execution
from payments.models import Case
from payments.work.calls import READS
from providers.simulator import CallbackFault, Fault


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
@pytest.mark.parametrize("fault", [Fault.DEBIT_THEN_HANG, Fault.DEBIT_THEN_500])
def test_a_debit_whose_reply_is_lost_is_never_shown_as_failed(world, impatient, slug, fault):
    world.route(slug, "paiementpro")
    world.sim.set_fault(slug, fault)
    world.sim.set_callback_fault(slug, CallbackFault.LATE)

    payment = world.pay()
    assert world.status(payment) == "pending"
    assert world.attempts(payment) == [(slug, "unknown")]

    world.clock.shift(5)
    world.sim.release_callbacks()
    world.work()

    assert world.events(payment) == ["payment.succeeded"]
    assert len(world.sim.ledger()) == 1
    assert world.sim.calls("paiementpro") == []


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
def test_with_no_reply_and_no_callback_it_is_found_by_what_we_stored(world, slug):
    world.route(slug, "paiementpro")
    world.sim.set_fault(slug, Fault.DEBIT_THEN_500)
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    payment = world.pay()

    world.wait(2)

    assert world.status(payment) == "succeeded"
    assert [debit.reference for debit in world.sim.ledger()] == [world.attempt(payment).reference]


def test_a_connection_dropped_after_sending_is_unknown_and_then_pending(world):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.DROP_CONNECTION)
    payment = world.pay()
    assert world.attempts(payment) == [("pawapay", "unknown")]

    world.wait(2)

    assert world.attempts(payment) == [("pawapay", "pending")]
    assert world.read(payment)["next_action"]["type"] == "approve_on_phone"


def test_failing_status_reads_change_nothing_and_send_no_second_prompt(world):
    world.route("pawapay", "hub2")
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    payment = world.pay()
    world.approve(payment)
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.wait(10, step=5)
    assert world.attempts(payment) == [("pawapay", "pending")]

    world.sim.set_fault("pawapay", Fault.NONE)
    world.wait(5)

    assert world.status(payment) == "succeeded"
    assert len(world.posts("pawapay")) == 1


def test_a_deposit_that_never_arrived_is_resent_under_the_same_id(world):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    payment = world.pay()
    world.sim.set_fault("pawapay", Fault.NONE)

    world.wait(2)

    assert world.attempts(payment) == [("pawapay", "pending")]
    first, second = world.posts("pawapay")
    assert first.body == second.body


def test_a_refused_resend_says_nothing_of_the_first_send(world):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.DROP_CONNECTION)
    world.sim.set_lookup_blind("pawapay", True)
    payment = world.pay()
    world.sim.set_fault("pawapay", Fault.REFUSE)

    world.wait(60, step=10)

    assert len(world.posts("pawapay")) == 3
    assert world.attempts(payment) == [("pawapay", "unknown")]


@pytest.mark.parametrize("call_seconds", [0, 20], ids=["500", "timeout"])
def test_a_deposit_that_never_arrives_falls_back_within_two_minutes(world, settings, call_seconds):
    settings.PROVIDER_TIMEOUT_SECONDS = 20
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.DROP_UNREAD if call_seconds else Fault.ERROR_500)
    attempt, start, sends = world.attempt(payment := world.create()), timezone.now(), []

    while attempt.is_open:
        world.clock.move_to(max(attempt.due_at, timezone.now()))
        turn = execution.claim_turn(attempt.pk)
        answer = execution.call_provider(turn)
        if turn.step not in READS:
            sends.append((turn.claimed_at - start).total_seconds())
            world.clock.shift(call_seconds)
        execution.finish_turn(turn, answer)
        attempt.refresh_from_db()
    world.work()

    assert world.attempts(payment) == [("pawapay", "failed"), ("hub2", "pending")]
    assert (len(sends), sends[2] - sends[1] >= 30) == (3, True)
    assert sends[2] + 60 <= (attempt.finished_at - start).total_seconds() <= 120


def test_a_short_expiry_does_not_end_it_before_the_proof(world, settings):
    settings.PAYMENT_EXPIRY_SECONDS = 10
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    payment = world.pay()

    world.wait(120, step=10)

    assert [provider for provider, _ in world.attempts(payment)] == ["pawapay", "hub2"]


def test_not_found_is_never_final_for_a_deposit_that_was_accepted(world):
    world.route("pawapay", "hub2")
    payment = world.pay()
    world.sim.set_lookup_blind("pawapay", True)

    world.wait(7200, step=600)

    assert world.attempts(payment) == [("pawapay", "failed")]
    assert world.read(payment)["failure"]["confirmed"] is False
    assert len(world.posts("pawapay")) == 1


def test_not_found_is_not_believed_from_what_may_be_another_account(world, stub):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", Fault.DROP_CONNECTION)
    payment = world.pay()
    world.connect("pawapay", secrets={"api_token": "another account"}, base_url=stub.url)
    for _ in range(2):
        stub.reply(200, {"status": "NOT_FOUND"})

    world.wait(2)
    world.wait(1000)

    assert world.attempts(payment) == [("pawapay", "unknown")]
    assert [request.command for request in stub.requests] == ["GET", "GET"]


def test_a_hub2_attempt_is_never_resent_and_an_empty_intent_proves_nothing(world):
    world.route("hub2", "pawapay")
    world.sim.set_fault("hub2", Fault.ERROR_500)
    payment = world.pay()
    world.sim.set_fault("hub2", Fault.NONE)

    world.wait(1500, step=100)
    assert world.attempts(payment) == [("hub2", "unknown")]
    world.wait(400, step=100)

    assert (world.attempts(payment), Case.objects.count()) == ([("hub2", "failed")], 0)
    assert len(world.posts("hub2")) == 2  # the intent, and one attempt
    assert world.read(payment)["failure"]["confirmed"] is False


def test_where_silence_is_held_the_case_closes_when_the_money_shows(world, settings):
    settings.HOLD_UNCONFIRMED_PROVIDERS = ["paiementpro"]
    payment = world.pay()
    world.sim.set_callback_fault("paiementpro", CallbackFault.LOST)
    world.sim.set_lookup_blind("paiementpro", True)
    world.approve(payment)

    world.wait(301)
    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)
    world.wait(1800)
    assert Case.objects.get().resolved_at is None

    world.sim.set_lookup_blind("paiementpro", False)
    world.wait(600)
    assert world.status(payment) == "succeeded"
    assert Case.objects.get().resolved_at is not None


@pytest.mark.system
def test_polling_backs_off(world):
    world.pay()

    world.wait(600, step=2)

    reads = [call for call in world.sim.calls("paiementpro") if call.method == "GET"]
    assert 15 < len(reads) < 35
