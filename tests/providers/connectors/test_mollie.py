"""What is special to Mollie: a link that outlives ours, holds, and a webhook that says nothing."""

from datetime import UTC, datetime

import httpx
import pytest
from django.test import Client
from mollie import ClientSDK, models

from payments.desk.interventions import resolve_case
from payments.lifecycle.cases import open_case
from payments.models import Case, CaseKind, Refund
from providers.connectors.mollie.replies import read_payment
from providers.outcomes import Failed, Mismatch, Succeeded, Unknown, Unverified
from providers.simulator import CallbackFault, Fault
from tests.support import direct
from tests.support.conformance import Subject

EUROS = {"currency": "EUR", "value": "10.50"}
PAID = {"id": "tr_1", "status": "paid", "mode": "test", "amount": EUROS}
OPEN = PAID | {"status": "open", "_links": {"checkout": {"href": "https://pay.example/1"}}}


@pytest.fixture
def subject(world):
    return Subject(world, "mollie")


def test_mollies_sdk_can_hold_capture_and_refund_at_the_simulator(simulator):
    simulator.reset()
    with httpx.Client(trust_env=False) as client:
        key = models.Security(api_key=simulator.secrets("mollie")["api_key"])
        sdk = ClientSDK(security=key, server_url=simulator.base_url("mollie"), client=client)
        wanted = {
            "amount": EUROS,
            "description": "A book",
            "redirect_url": "http://127.0.0.1/back",
            "method": "creditcard",
            "capture_mode": "manual",
            "metadata": {"reference": "one"},
        }
        payment = sdk.payments.create(payment_request=wanted)
        simulator.approve("mollie", "one")
        sdk.captures.create(payment_id=payment.id, entity_capture={"amount": EUROS})
        part = {"amount": EUROS | {"value": "2.00"}, "description": "Part", "metadata": None}
        refund = sdk.refunds.create(payment_id=payment.id, refund_request=part)

        [capture] = sdk.captures.list(payment_id=payment.id).result.embedded.captures
        assert capture.status == "succeeded"
        assert sdk.payments.get(payment_id=payment.id).status == "paid"
        assert sdk.refunds.get(payment_id=payment.id, refund_id=refund.id).status == "refunded"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, Succeeded),
        ({"mode": "live"}, Mismatch),
        ({"mode": None}, Unverified),
        ({"amount": {"currency": "EUR", "value": "ten"}}, Unverified),
        ({"status": "brand_new"}, Unknown),
        ({"status": "failed", "details": {"failureReason": "brand_new"}}, Failed),
    ],
)
def test_how_a_payment_is_read(changes, expected):
    assert type(read_payment(PAID | changes, "test")) is expected


@pytest.mark.parametrize(
    ("changes", "payable_until", "is_settling"),
    [
        ({}, datetime(2026, 5, 4, 10, 30, tzinfo=UTC), False),
        ({"status": "pending"}, datetime(2026, 5, 4, 10, 30, tzinfo=UTC), False),
        ({"isCancelable": True}, None, False),
        ({"expiresAt": "2026-05-04T10:30:00"}, None, False),
        ({"expiresAt": "soon"}, None, False),
        ({"expiresAt": None}, None, False),
        ({"expiresAt": None, "status": "pending"}, None, True),
    ],
)
def test_how_long_an_open_payment_is_waited_for(changes, payable_until, is_settling):
    outcome = read_payment(OPEN | {"expiresAt": "2026-05-04T12:30:00+02:00"} | changes, "test")

    assert (outcome.payable_until, outcome.is_settling) == (payable_until, is_settling)


def test_a_hold_captured_in_part_reports_only_that_part():
    part = {"captureMode": "manual", "amountCaptured": EUROS | {"value": "4.00"}}

    assert read_payment(PAID | part, "test").amount == 4


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (OPEN | {"mode": "live"}, "refused"),
        (OPEN | {"_links": {"checkout": {"href": "javascript:1"}}}, "abandoned"),
    ],
)
def test_a_link_in_the_wrong_mode_or_scheme_is_never_shown(world, subject, stub, reply, kind):
    world.connect("mollie", base_url=stub.url)
    stub.reply(201, reply)

    payment = subject.start()

    assert world.attempt(payment).failure_kind == kind
    assert world.read(payment)["next_action"] is None


def test_a_webhook_for_an_unpaid_payment_only_causes_a_read(world, subject):
    attempt = world.attempt(subject.start())

    response = Client().post(
        f"{subject.credential.callback_url}/{attempt.callback_key}",
        f"id={attempt.provider_reference}&status=paid",
        "application/x-www-form-urlencoded",
    )
    world.work()

    assert (response.status_code, world.status(attempt.payment_id)) == (200, "pending")
    assert [call.method for call in world.sim.calls("mollie")] == ["POST", "GET"]


def test_with_an_address_that_mollie_cannot_reach_status_reads_do_it_all(world, subject):
    world.sim.provider("mollie").unreachable_hosts = {"127.0.0.1"}

    payment = subject.paid()
    world.act(payment, "refunds")
    subject.settle()

    assert (world.attempts(payment), world.sim.deliveries()) == ([("mollie", "succeeded")], [])
    assert (world.refunds(payment), len(world.sim.transactions())) == ([(1050, "succeeded")], 1)


def test_a_link_that_outlives_our_expiry_can_still_be_paid(world, subject):
    payment = subject.start()
    world.wait(1200, step=600)
    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)

    world.approve(payment)

    assert world.events(payment) == ["payment.succeeded"]


def test_an_abandoned_payment_waits_for_mollies_own_expiry(world, subject, settings):
    settings.PAYMENT_EXPIRY_SECONDS = 300  # so that ours would end it long before
    world.sim.set_callback_fault("mollie", CallbackFault.LOST)
    payment = subject.start()

    world.wait(1790, step=179)
    assert world.status(payment) == "pending"
    world.wait(600, step=60)

    failure = world.read(payment)["failure"]
    assert (failure["code"], failure["confirmed"]) == ("expired", True)
    assert (world.events(payment), Case.objects.count()) == (["payment.failed"], 0)


def test_a_payment_made_after_ops_record_not_paid_is_recorded(world, subject, staff, settings):
    settings.PAYMENT_EXPIRY_SECONDS = 120  # so that only the webhook can lead to a read
    payment = subject.start()
    open_case(world.attempt(payment), CaseKind.UNKNOWN_OUTCOME, "The payer asks about it.")
    resolve_case(case=Case.objects.get(), paid=False, note="Not in the dashboard", user=staff.user)
    world.wait(600, step=200)
    assert (world.status(payment), world.attempt(payment).due_at) == ("failed", None)

    world.approve(payment)

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]
    assert [case.kind for case in Case.objects.filter(resolved_at=None)] == ["overturned"]


def test_a_refund_that_comes_back_days_later_is_noticed(world, subject):
    payment = subject.paid()
    world.act(payment, "refunds")
    subject.settle()
    world.wait(3 * 86400)
    mollie = world.sim.provider("mollie")

    with world.sim.lock:
        mollie.return_refund(mollie.charges[0])
    world.work()

    assert world.events(payment)[-2:] == ["refund.succeeded", "refund.failed"]
    assert world.read(payment)["amount_refunded"] == 0


def test_an_open_payment_is_deleted_if_mollie_allows_it(world, subject, stub):
    payment = subject.start()
    ours = OPEN | {"metadata": {"reference": world.attempt(payment).reference}}
    world.connect("mollie", base_url=stub.url)
    stub.reply(200, ours | {"isCancelable": True})
    stub.reply(200, ours | {"status": "canceled"})
    stub.reply(200, ours | {"status": "canceled"})

    world.act(payment, "cancel")

    assert [request.command for request in stub.requests] == ["GET", "DELETE", "GET"]
    assert world.status(payment) == "canceled"


@pytest.mark.parametrize("fault", [Fault.DEBIT_THEN_500, Fault.ERROR_500])
def test_a_capture_with_no_answer_ends_in_one_debit(world, subject, fault):
    payment = subject.paid(capture_method="manual")
    world.sim.set_fault("mollie", fault)
    world.act(payment, "capture")
    world.sim.set_fault("mollie", Fault.NONE)

    subject.settle()

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)


@pytest.mark.parametrize("fault", [Fault.REFUSE, Fault.DECLINE])
def test_a_hold_whose_capture_is_refused_or_fails_is_released(world, subject, fault):
    payment = subject.paid(capture_method="manual")
    world.sim.set_fault("mollie", fault)

    world.act(payment, "capture")
    world.wait(2400, step=200)

    assert world.events(payment) == ["payment.authorized", "payment.failed"]
    assert [call.path[-8:] for call in world.posts("mollie")].count("captures") == 1
    assert ([each.state for each in world.sim.transactions()], Case.objects.count()) == (
        ["failed"],
        0,
    )


def test_a_hold_is_kept_while_another_capture_is_under_way(stub):
    held = PAID | {"status": "authorized", "metadata": {"reference": direct.CHARGE.reference}}
    captures = {"_embedded": {"captures": [{"status": "failed"}, {"status": "pending"}]}}
    mollie = direct.scripted("mollie", stub, (422, {"status": 422}), (200, captures), (200, held))

    assert direct.summary(mollie.capture(direct.charge(provider_id="tr_1"))) == "Authorized"


def test_a_second_refund_of_the_same_amount_within_the_hour_fails(world, subject):
    payment = subject.paid()

    for _ in range(2):
        world.act(payment, "refunds", {"amount": 200})
        subject.settle()

    assert sorted(world.refunds(payment)) == [(200, "failed"), (200, "succeeded")]
    assert len(world.sim.refunds()) == 1


def test_a_lost_refund_is_not_resent_while_the_list_has_more_pages(world, subject, stub):
    payment = subject.paid()
    world.connect("mollie", base_url=stub.url)
    stub.reply(502)
    stub.reply(200, {"_embedded": {"refunds": []}, "_links": {"next": {"href": "..."}}})

    world.act(payment, "refunds")
    world.wait(2)

    assert not stub.replies
    assert (Refund.objects.get().status, Refund.objects.get().sends) == ("unknown", 1)
