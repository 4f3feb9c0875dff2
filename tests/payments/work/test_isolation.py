"""One provider's slowness or limits must stay its own."""

import threading
from datetime import timedelta
from functools import partial

import pytest
import time_machine
from django.conf import settings
from django.db import OperationalError, connection
from django.utils import timezone

from payments import tasks
from providers.accounts.credentials import adapter_for
from providers.models import CallPace
from providers.simulator import Fault
from providers.transport import bulkhead
from providers.transport.http import NotSent
from tests.support.demo import eventually
from tests.support.threads import at_once


def test_a_hanging_provider_gets_only_half_of_a_workers_threads(world, settings):
    settings.WORKER_THREADS = 4
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_HANG)
    zambian = [world.create("0971234567", "PAYIN_AIRTEL_ZM", amount=10_000) for _ in range(3)]
    *hanging, third = world.take_messages()
    threads = threading.Thread(target=world.run_at_once, args=[hanging])
    threads.start()
    eventually(lambda: len(world.posts("pawapay")) == 2)

    world.run(third)
    other = world.create()
    tasks.advance_attempt(world.attempt(other).pk)

    assert world.attempts(zambian[2]) == [("pawapay", "created")]
    assert world.attempts(other) == [("paiementpro", "pending")]
    world.sim.reset(keep_callback_urls=True)  # which drops the hanging calls
    threads.join()
    world.wait(3)
    assert world.attempts(zambian[2]) == [("pawapay", "pending")]


def test_status_reads_queue_apart_from_first_attempts(world):
    polled = world.pay()
    unsent = world.create()
    world.take_messages()

    world.clock.shift(5)
    tasks.sweep()

    for queue, payment in (
        (settings.POLL_QUEUE, polled),
        (settings.CELERY_TASK_DEFAULT_QUEUE, unsent),
    ):
        assert [ids for _, ids in world.take_messages(queue)] == [[world.attempt(payment).pk]]


def test_workers_share_a_providers_rate_limit(world):
    pacers = [adapter_for(world.credentials["hub2"]).http.before_call for _ in range(10)]
    allowed = []

    def call(pacer):
        try:
            pacer("POST", "https://api.hub2.io/payment-intents", 0)
            allowed.append(pacer)
        except NotSent:
            pass

    with time_machine.travel(timezone.now(), tick=False) as clock:
        at_once(*[partial(call, each) for each in pacers])
        burst = len(allowed)
        for _ in range(100):
            clock.shift(0.05)
            call(pacers[0])

    assert burst == 6
    assert 25 <= len(allowed) <= 30  # Hub2 allows 30 in 5 s


@pytest.mark.parametrize(
    ("turn_in", "attempts"),
    [(30, [("hub2", "pending")]), (600, [("hub2", "failed"), ("pawapay", "pending")])],
)
def test_a_payment_waits_a_minute_for_its_turn_and_then_falls_back(world, turn_in, attempts):
    world.route("hub2", "pawapay")
    later = timezone.now() + timedelta(seconds=turn_in)
    CallPace.objects.create(
        credential=world.credentials["hub2"], name="payment-intents", next_at=later
    )

    payment = world.pay()

    assert (world.attempts(payment), world.sim.calls()) == ([("hub2", "created")], [])

    world.wait(80, step=20)
    assert world.attempts(payment) == attempts


def test_a_call_whose_turn_cannot_be_booked_is_known_not_to_have_been_sent(world):
    http = adapter_for(world.credentials["hub2"]).http

    def outage(*args):
        raise OperationalError("the server has gone away")

    with connection.execute_wrapper(outage), pytest.raises(NotSent):
        http.post("https://api.hub2.io/payment-intents", {})

    assert world.sim.calls("hub2") == []


def test_a_refund_waits_while_its_provider_has_its_share_of_the_threads(world, settings):
    settings.WORKER_THREADS = 2
    world.route("pawapay")
    world.approve(payment := world.pay())

    with bulkhead.calling("pawapay"):
        world.act(payment, "refunds", {"amount": 100})
    assert world.sim.refunds() == []

    world.wait(6)
    assert len(world.sim.refunds()) == 1
