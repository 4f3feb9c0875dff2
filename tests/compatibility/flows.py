"""Fills a database through real flows, and dumps it. `freeze` runs this; the suite does not."""

import gzip
import json
import os
import tempfile
from pathlib import Path

import requests
from django.db import connection
from django.test import override_settings
from django_otp.oath import totp

from orchestrator.access.totp import enrol
from payments.attempts import execution
from payments.desk.interventions import resolve_case
from payments.desk.reviews import close_review, expire_reviews
from payments.models import (
    Attempt,
    AttemptStatus,
    Case,
    CaseKind,
    Delivery,
    Payment,
    PaymentStatus,
    Refund,
    RefundStatus,
    Review,
    ReviewStatus,
)
from payments.refunds import execution as refund_execution
from payments.reports.rollups.writing import roll_up
from providers.simulator import CallbackFault, Fault
from routing import tasks
from routing.models import Experiment, RouteDecision, TrafficWeights
from routing.proving import experiments
from tests.compatibility.dumps import dump
from tests.compatibility.reading import read_everything
from tests.compatibility.releases import CHECKOUT
from tests.support.conformance import Subject
from tests.support.control import approved, cost, override, person, publish, rule
from tests.support.spare import VENDOR, url_of


def test_fill_and_dump(world, stub, settings):
    settings.WEBHOOKS_ALLOW_LOCAL = True
    for status in [503] + [204] * 200:
        stub.reply(status)
    world.api.post("/v1/webhook-endpoints", {"url": f"{stub.url}/hook"})
    app_key = os.urandom(20)
    enrol(user=person("operator"), key=app_key, code=f"{totp(app_key):06}")
    cost("pawapay", basis_points=200)
    for flow in (cases, reviews, cards, settled, adaptive, split, experiment):
        flow(world)
        world.route("paiementpro", "pawapay", "hub2")
    world.deliver()
    roll_up()
    under_way(world)

    for model, field, states in [
        (Payment, "status", PaymentStatus),
        (Attempt, "status", AttemptStatus),
        (Refund, "status", RefundStatus),
        (Review, "status", ReviewStatus),
        (Case, "kind", CaseKind),
    ]:
        assert set(model.objects.values_list(field, flat=True)) == set(states.values), model
    assert Delivery.objects.filter(due_at=None).exists()
    write(Path(os.environ["FREEZE_INTO"]), world.api.key)


def write(folder, api_key):
    seen = read_everything(api_key)
    assert not any(seen["decisions"].values())
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            if table.startswith("baseline_"):
                cursor.execute(f"DROP TABLE {table}")
    sql = dump(url_of(connection.settings_dict["NAME"]))
    for path in (CHECKOUT, tempfile.gettempdir(), "site-packages"):
        assert f"{path}/" not in sql
    (folder / f"{VENDOR}.sql.gz").write_bytes(gzip.compress(sql.encode(), mtime=0))
    record = {"throwaway_api_key": api_key, "seen": seen}
    (folder / f"{VENDOR}.json").write_text(json.dumps(record, indent=1) + "\n")


def paid(world, **fields):
    world.approve(payment := world.pay(**fields))
    return payment


def cases(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    twice = world.pay()
    world.sim.set_fault("paiementpro", Fault.NONE)
    world.approve(twice, 2)
    world.approve(twice, 1)
    abandoned, _left_open, paid_late = world.pay(), world.pay(), world.pay()

    world.route("pawapay")
    underpaid = world.attempt(world.pay())
    approve = f"{world.sim.url}/api/providers/pawapay/transactions/{underpaid.reference}/approve"
    requests.post(approve, json={"amount": "2500"}, timeout=10).raise_for_status()
    sale = paid(world)
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    world.act(sale, "refunds")
    world.sim.set_fault("pawapay", Fault.DOWN)
    with override_settings(HOLD_UNCONFIRMED_PROVIDERS=["paiementpro"]):
        world.wait(1900)
    world.sim.set_fault("pawapay", Fault.NONE)
    for case in Case.objects.filter(attempt__payment__in=[abandoned, paid_late]):
        resolve_case(case=case, paid=False, note="Not in the back office", user=person("operator"))
    world.approve(paid_late)


def reviews(world):
    world.pay(risk={"level": "high"})
    world.clock.shift(3601)
    expire_reviews()
    for status in (ReviewStatus.RELEASED, ReviewStatus.REJECTED):
        review = Review.objects.get(payment=world.pay(risk={"level": "high"}))
        close_review(review=review, status=status, note="Checked", user=person("operator"))
    world.act(world.pay(risk={"level": "high"}), "cancel")
    world.pay(risk={"level": "high"})


def cards(world):
    card = Subject(world, "stripe")
    card.paid(capture_method="manual")
    world.act(card.paid(capture_method="manual"), "capture")
    Subject(world, "paypal").paid()  # which stores an access token


def settled(world):
    world.route("pawapay")
    sale = paid(world, reference="Commande n° 1", description="L'été", metadata={"cart": "7"})
    world.act(sale, "refunds", {"amount": 1000}, **{"Idempotency-Key": "first-refund"})
    world.wait(12, step=6)
    world.sim.set_fault("pawapay", Fault.REFUSE)
    world.act(sale, "refunds", {"amount": 500})
    world.sim.set_fault("pawapay", Fault.NONE)
    world.route("pawapay", "hub2")
    override("disable", minutes=1, provider_id="pawapay")
    assert world.read(world.pay())["provider"] == "hub2"
    world.clock.shift(61)


def adaptive(world):
    """PaiementPro's links go unpaid, until traffic moves."""
    publish(strategy="adaptive", adaptive_floor=20, adaptive_min_samples=5)
    world.route("paiementpro", "pawapay")
    tasks.measure_health()
    for _ in range(8):
        for _ in range(15):
            if world.attempt(payment := world.pay()).provider_id == "pawapay":
                world.approve(payment)
        world.clock.shift(301)
        tasks.measure_health()
        tasks.adapt_weights()
        if any(row.weights.get("pawapay") for row in TrafficWeights.objects.all()):
            break
    assert decision_of(world.pay()).metrics["weights_version"]


def split(world):
    publish(rule("split", ("pawapay", 7), ("hub2", 3)))
    assert all(0 < decision_of(world.pay()).probability < 1 for _ in range(3))


def experiment(world):
    world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    candidate = approved(rule("route_to", "pawapay", "hub2"))
    trial = Experiment(policy=candidate, steps=[50], max_amounts={"XOF": 10_000})
    experiments.start(trial, person("approver"))
    arms = set()
    for _ in range(40):
        if arms != {"control", "candidate"}:
            arms.add(decision_of(world.pay()).arm)
    assert arms == {"control", "candidate"}


def under_way(world):
    """Last, because a worker or a sweep would move these on."""
    world.route("pawapay")
    accepted, unknown, sending, unsent = (paid(world) for _ in range(4))
    world.pay()
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.act(accepted, "refunds")
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    world.act(unknown, "refunds")
    world.pay()
    for sale in (sending, unsent):
        world.api.post(f"/v1/payments/{sale}/refunds", {})
    refund_execution.claim_turn(Refund.objects.get(payment=sending).pk)
    execution.claim_turn(world.attempt(world.create()).pk)
    world.create(otp="123456")
    world.api.post("/v1/checkout-sessions", {"amount": 5000, "country": "CI"})


def decision_of(payment):
    return RouteDecision.objects.filter(payment_id=payment).earliest("created_at")
