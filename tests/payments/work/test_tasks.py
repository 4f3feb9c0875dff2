"""The database is the only authority: messages get lost or repeated, and workers die."""

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import IntegrityError, connection, transaction

from payments import tasks
from payments.attempts import execution
from payments.lifecycle.routing import route_payment
from payments.models import Attempt, Payment
from providers.simulator import CallbackFault, Fault
from routing.live.table import current_table
from routing.models import RouteDecision


def test_the_request_calls_no_provider_and_the_task_carries_only_an_id(world):
    payment = world.create(otp="123456")

    assert world.sim.calls() == []
    assert world.take_messages() == [("payments.advance_attempt", [world.attempt(payment).pk])]


def test_the_task_is_queued_only_after_the_commit(world):
    with transaction.atomic():
        world.create()
        assert world.take_messages() == []
    assert len(world.take_messages()) == 1


def test_nothing_is_sent_for_a_payment_that_was_rolled_back(world):
    with transaction.atomic():
        world.create()
        transaction.set_rollback(True)

    world.wait(15)
    assert world.sim.calls() == []
    assert not RouteDecision.objects.exists()
    assert world.attempts(world.pay()) == [("paiementpro", "pending")]


def test_while_a_provider_is_called_the_attempt_is_committed_and_nothing_is_locked(world, stub):
    world.route("pawapay")
    world.connect("pawapay", base_url=stub.url)
    seen = []

    def look_from_another_connection(handler):
        with transaction.atomic():
            Payment.objects.select_for_update(nowait=connection.vendor == "postgresql").get()
            attempt = Attempt.objects.get()
            seen.append((attempt.status, attempt.reference.encode() in handler.body))
        connection.close()

    stub.reply(look_from_another_connection)
    world.pay()

    assert seen == [("sending", True)]


def test_the_sweep_finishes_a_payment_whose_every_message_is_lost(world):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.route("paiementpro", "hub2", method="PAYIN_MTN_CI")
    payment = world.create("00000001", "PAYIN_MTN_CI")

    for _ in range(6):
        world.take_messages()
        world.clock.shift(11)
        tasks.sweep()
        for message in world.take_messages():
            world.run(message)

    assert world.attempts(payment) == [("paiementpro", "failed"), ("hub2", "succeeded")]


def test_the_sweep_finds_a_callback_whose_message_was_lost(world):
    payment = world.pay()
    world.sim.set_lookup_blind("paiementpro", True)
    world.sim.approve("paiementpro", world.attempt(payment).reference)
    world.take_messages()

    world.wait(1)

    assert world.status(payment) == "succeeded"


def test_the_sweep_does_not_flood_a_backlog(world):
    world.create()
    world.take_messages()

    for _ in range(5):
        tasks.sweep()

    assert len(world.take_messages()) == 1


def test_a_payment_that_no_worker_reached_in_time_expires_unsent(world):
    payment = world.create()
    world.clock.shift(301)

    world.work()

    assert world.read(payment)["failure"]["code"] == "expired"
    assert world.sim.calls() == []


@pytest.mark.parametrize(("slug", "posts"), [("paiementpro", 1), ("pawapay", 1), ("hub2", 2)])
def test_several_workers_given_one_task_send_once(world, slug, posts):
    world.route(slug)
    payment = world.create()

    while messages := world.take_messages():
        world.run_at_once(messages * 4)

    assert len(world.posts(slug)) == posts
    assert world.attempts(payment) == [(slug, "pending")]


def die_after_the_call(world, payment):
    turn = execution.claim_turn(world.attempt(payment).pk)
    return turn, execution.call_provider(turn)


@pytest.mark.parametrize("slug", ["pawapay", "hub2"])
def test_after_a_worker_dies_the_next_one_asks_for_the_status(world, slug):
    world.route(slug, "paiementpro")
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    payment = world.create()
    if slug == "hub2":
        world.run(*world.take_messages())  # the intent
    die_after_the_call(world, payment)
    sent = len(world.posts(slug))
    world.approve(payment)
    assert world.attempts(payment) == [(slug, "sending")]

    world.wait(25)

    assert world.attempts(payment) == [(slug, "succeeded")]
    assert len(world.posts(slug)) == sent
    assert len(world.sim.ledger()) == 1


@pytest.mark.parametrize("slug", ["paiementpro", "hub2"])
def test_a_stalled_workers_link_or_intent_is_never_used(world, slug):
    world.route(slug, "pawapay")
    payment = world.create()
    turn, outcome = die_after_the_call(world, payment)
    world.wait(25)

    execution.finish_turn(turn, outcome)
    world.wait(5)

    assert world.attempts(payment) == [(slug, "failed"), ("pawapay", "pending")]
    assert world.read(payment)["next_action"]["type"] == "approve_on_phone"
    assert len(world.posts(slug)) == 1


def test_a_stalled_workers_link_is_not_shown_while_its_successor_gives_the_attempt_up(world):
    payment = world.create()
    stalled, link = die_after_the_call(world, payment)
    world.clock.shift(25)
    successor, given_up = die_after_the_call(world, payment)

    execution.finish_turn(stalled, link)
    assert world.read(payment)["next_action"] is None

    execution.finish_turn(successor, given_up)
    assert world.attempts(payment) == [("paiementpro", "failed"), ("pawapay", "created")]


@pytest.mark.parametrize("status", ["created", "sending", "pending", "unknown"])
def test_the_database_refuses_a_second_attempt_while_one_could_take_money(world, status):
    payment = Payment.objects.get(pk=world.create())
    # Dressed as a refusal, so that it gets past the engine's own check.
    payment.attempts.update(status=status, failure_kind="refused", failure_code="provider_rejected")

    with pytest.raises(IntegrityError), transaction.atomic():
        route_payment(payment, current_table())


def test_a_running_attempt_finishes_after_its_account_is_switched_off(world):
    payment = world.pay()
    credential = world.credentials["paiementpro"]
    credential.is_active = False
    credential.save()

    world.approve(payment)

    assert world.status(payment) == "succeeded"
    assert world.read(world.pay())["provider"] == "pawapay"


def test_an_attempt_that_no_worker_can_handle_still_becomes_a_case(world):
    attempt = world.attempt(world.pay())
    with connection.cursor() as cursor:
        cursor.execute("UPDATE providers_providercredential SET secrets = %s", [b"another key"])
    world.clock.shift(3100)  # half an hour after it should have ended

    with pytest.raises(ImproperlyConfigured, match="FERNET_KEYS"):
        tasks.advance_attempt(attempt.pk)
    tasks.open_overdue_cases()

    assert attempt.cases.get().kind == "unknown_outcome"
