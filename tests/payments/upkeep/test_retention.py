from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from foundation.db.batches import ids_in_order, in_batches
from orchestrator import tasks as own_tasks
from orchestrator.access.models import FailedLogin
from payments import tasks
from payments.lifecycle import transitions
from payments.models import (
    Attempt,
    Callback,
    Case,
    Delivery,
    DeliveryTry,
    Event,
    Exchange,
    Payment,
    TimelineEntry,
)
from payments.upkeep import retention
from providers.simulator import CallbackFault
from routing.models import AttemptSample, RouteDecision, Shadow, ShadowDecision
from routing.proving.shadows import evaluate_shadows, start_shadow
from tests.support.control import draft, person
from tests.support.database import everything_stored

DAY = timedelta(days=1)
NOTHING = {"exchanges": 0, "callbacks": 0, "events": 0, "shadow_decisions": 0}


def paid(world):
    world.approve(payment := world.pay())
    return payment


def holders():
    """The payments that still have exchanges, callbacks and events."""
    stored = Callback.objects.filter(request__isnull=False)
    return [
        set(Exchange.objects.values_list("attempt__payment", flat=True)),
        set(stored.values_list("attempt__payment", flat=True)),
        set(Event.objects.values_list("payment", flat=True)),
    ]


def test_old_records_go_unless_something_open_needs_them(world, stub, settings):
    settings.WEBHOOKS_ALLOW_LOCAL = True
    world.api.post("/v1/webhook-endpoints", {"url": stub.url})
    world.route("pawapay")
    _done, refunding, in_a_case = paid(world), paid(world), paid(world)
    for _ in range(3):
        stub.reply(204)
    world.deliver()
    undelivered, unpaid = paid(world), world.pay()
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.act(refunding, "refunds")
    world.sim.set_callback_fault("pawapay", CallbackFault.NONE)
    Case.objects.create(attempt=world.attempt(in_a_case), kind="mismatch")
    world.clock.shift(89 * DAY)
    young = paid(world)
    with CaptureQueriesContext(connection) as queries:
        assert retention.remove_old_records() == NOTHING
    assert len(queries) == 6
    lasting = (Payment, Attempt, TimelineEntry, RouteDecision, AttemptSample)
    counts = [model.objects.count() for model in lasting]
    world.clock.shift(2 * DAY)

    tasks.remove_old_records()

    needed = {refunding, in_a_case, young}
    assert holders() == [needed | {unpaid}, needed, needed | {undelivered}]
    assert (Delivery.objects.count(), DeliveryTry.objects.count()) == (4, 2)
    assert [model.objects.count() for model in lasting] == counts
    assert retention.remove_old_records() == NOTHING


def test_once_its_records_are_gone_a_payment_is_still_announced_only_once(world):
    world.route("hub2")
    payment = paid(world)
    world.clock.shift(91 * DAY)
    tasks.remove_old_records()
    assert holders() == [set(), set(), set()]
    before = everything_stored()

    [sent] = [each for each in world.sim.deliveries("hub2") if b"intent.succeeded" in each.body]
    assert (
        Client()
        .post(sent.url, sent.body, "application/json", headers=sent.headers)
        .json()["received"]
    )
    assert world.take_messages() == []
    if connection.vendor == "postgresql":  # SQLite's own table of sequences moves on
        assert everything_stored() == before

    attempt = world.attempt(payment)
    attempt.payment.status = "pending"  # as code that had not taken the lock might see it
    with pytest.raises(IntegrityError), transaction.atomic():
        transitions.succeed(attempt)
    assert world.events(payment) == []


def test_a_backlog_goes_in_bounded_runs_and_zero_days_keeps_it(world, settings):
    attempt = world.attempt(paid(world))
    Exchange.objects.bulk_create(Exchange(attempt=attempt, milliseconds=1) for _ in range(1100))
    rows = Exchange.objects.all()
    assert in_batches(ids_in_order(rows, "pk"), rows, most=500) == 500
    Callback.objects.update(status="received")
    world.clock.shift(3650 * DAY)
    settings.KEEP_EXCHANGES_DAYS = settings.KEEP_EVENTS_DAYS = 0

    assert retention.remove_old_records() == {"callbacks": 0, "shadow_decisions": 0}
    settings.KEEP_EXCHANGES_DAYS = 1
    assert retention.remove_old_records()["exchanges"] == 601
    assert holders() == [set(), {attempt.payment_id}, {attempt.payment_id}]


def test_a_shadow_loses_old_decisions_but_counts_none_twice(world):
    start_shadow(draft(), person("author"))
    world.create()
    evaluate_shadows()
    world.clock.shift(31 * DAY)
    assert retention.remove_old_records()["shadow_decisions"] == 0  # it has not read past it
    young = world.create()
    evaluate_shadows()

    tasks.remove_old_records()
    evaluate_shadows()

    assert ShadowDecision.objects.get().decision.payment_id == young
    assert Shadow.objects.get().evaluated == 2


def test_expired_sessions_and_old_failed_logins_go_but_no_lock_is_lifted(
    catalogue, clock, settings
):
    for name, days in (("expired", 1), ("live", 60)):
        Session.objects.create(pk=name, expire_date=timezone.now() + days * DAY)
    FailedLogin.objects.create(username="someone", failures_since_start=5)
    clock.shift(32 * DAY)

    def left(**changes):
        for name, value in changes.items():
            setattr(settings, name, value)
        own_tasks.remove_old_logins()
        return {each.pk for each in Session.objects.all()}, FailedLogin.objects.count()

    assert left(KEEP_LOGINS_DAYS=0) == ({"expired", "live"}, 1)
    assert left(KEEP_LOGINS_DAYS=30, AXES_COOLOFF_TIME=40 * DAY) == ({"live"}, 1)
    assert left(AXES_COOLOFF_TIME=DAY) == ({"live"}, 0)
