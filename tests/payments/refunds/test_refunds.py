from decimal import Decimal

import pytest

from payments.attempts.answers import apply_answer
from payments.models import Case, Refund, Source
from payments.refunds import execution
from payments.work.locks import locked_attempt
from providers.outcomes import Succeeded
from providers.simulator import CallbackFault, Fault
from tests.support.forms import form_on
from tests.support.threads import at_once


@pytest.fixture
def paid(world):
    world.route("pawapay")
    payment = world.pay()
    world.approve(payment)
    return payment


def credits(world):
    world.wait(30, step=6)
    return [credit.amount for credit in world.sim.refunds()]


def test_a_refund_goes_to_the_account_that_took_the_money_and_is_announced(world, paid):
    world.route("hub2")

    refund = world.act(paid, "refunds", {"amount": 2000, "reason": "Returned"}).json()["data"]

    assert (refund["status"], refund["currency"], refund["reason"]) == (
        "pending",
        "XOF",
        "Returned",
    )
    assert (credits(world), world.refunds(paid)) == ([2000], [(2000, "succeeded")])
    assert (world.status(paid), world.read(paid)["amount_refunded"]) == ("succeeded", 2000)
    assert world.events(paid) == ["payment.succeeded", "refund.succeeded"]


def test_concurrent_refunds_never_exceed_the_amount(world, paid):
    responses = at_once(
        *[lambda: world.api.post(f"/v1/payments/{paid}/refunds", {"amount": 2000})] * 6
    )
    while messages := world.take_messages():
        world.run_at_once(messages * 2)

    assert sorted(each.status_code for each in responses) == [201, 201, 422, 422, 422, 422]
    assert credits(world) == [2000, 2000]


def test_a_repeated_request_refunds_once(world, paid):
    ids = {
        world.act(paid, "refunds", {"amount": 100}, **{"Idempotency-Key": "r"}).json()["data"]["id"]
        for _ in range(2)
    }

    assert (len(ids), credits(world)) == (1, [100])


def test_only_a_succeeded_payment_is_refunded(world):
    response = world.act(world.pay(), "refunds")

    assert (response.status_code, response.json()["error"]["code"]) == (
        409,
        "payment_not_refundable",
    )


def test_a_refund_that_could_not_be_sent_waits_with_no_case(world, paid):
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.act(paid, "refunds")
    world.wait(7200, step=1800)
    assert (world.refunds(paid), Case.objects.count()) == ([(5000, "pending")], 0)

    world.sim.set_fault("pawapay", Fault.NONE)
    world.wait(3600, step=1800)

    assert (credits(world), world.events(paid)[1:]) == ([5000], ["refund.succeeded"])


def test_a_refund_that_cannot_be_sent_for_twelve_hours_fails(world, paid):
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.act(paid, "refunds")

    world.wait(13 * 3600)

    assert (world.events(paid)[1:], Case.objects.count()) == (["refund.failed"], 0)


def test_a_failed_refund_frees_its_amount(world, paid):
    world.sim.set_fault("pawapay", Fault.REFUSE)
    world.act(paid, "refunds")
    world.sim.set_fault("pawapay", Fault.NONE)

    world.act(paid, "refunds")

    assert (credits(world), world.refunds(paid)) == (
        [5000],
        [(5000, "failed"), (5000, "succeeded")],
    )


def test_after_a_worker_dies_mid_refund_the_next_asks_for_its_status(world, paid):
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.api.post(f"/v1/payments/{paid}/refunds", {})
    execution.call_provider(execution.claim_turn(Refund.objects.get().pk))

    assert (credits(world), world.refunds(paid)) == ([5000], [(5000, "succeeded")])
    assert [call.path for call in world.posts("pawapay")].count("/v2/refunds") == 1


def test_a_refund_that_stays_unknown_becomes_a_case_for_ops(world, paid, staff):
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    world.act(paid, "refunds")
    world.sim.set_fault("pawapay", Fault.DOWN)
    world.wait(1900)
    assert world.refunds(paid) == [(5000, "pending")]

    staff.post(
        f"/admin/payments/case/{Case.objects.get(kind='unknown_refund').pk}/change/",
        {"finding": "not_paid", "note": "Not there"},
    )

    assert (world.refunds(paid), world.status(paid)) == ([(5000, "failed")], "succeeded")


def test_where_there_is_no_refund_call_ops_record_a_manual_one_once(world, staff):
    payment = world.pay()
    world.approve(payment)
    assert (
        "paiementpro has no refund call" in world.act(payment, "refunds").json()["error"]["message"]
    )
    url = f"/admin/payments/refund/add/?sale={payment}&part=5000&refunds_seen=0"
    assert url.replace("&", "&amp;") in staff.get(f"/admin/payments/payment/{payment}/change/").text
    form = form_on(staff.get(url)) | {"part": 1000, "is_manual": "on"}

    staff.post(url, form)
    again = staff.post(url, form, follow=True)

    assert "has another refund" in again.text
    assert (world.read(payment)["amount_refunded"], Refund.objects.get().user) == (1000, staff.user)


def test_a_second_charge_is_refunded_in_one_click_and_leaves_the_sale_whole(world, staff):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.pay()
    world.approve(payment, 1)
    world.approve(payment, 2)
    case = Case.objects.get()
    assert "Refund the second charge" in staff.get(f"/admin/payments/case/{case.pk}/change/").text

    for _ in range(2):
        staff.post(f"/admin/payments/case/{case.pk}/refund/")

    assert credits(world) == [5000]
    assert Case.objects.get().resolved_at is not None
    assert (world.read(payment)["amount_refunded"], world.events(payment)) == (
        0,
        ["payment.succeeded"],
    )


@pytest.mark.parametrize("body", ["", '{"amount": null}'])
def test_an_amount_that_got_lost_does_not_refund_everything(world, paid, body):
    response = world.api.post(f"/v1/payments/{paid}/refunds", body)

    assert (response.status_code, world.refunds(paid)) == (400, [])


def test_after_ops_accept_a_short_payment_its_refunds_are_manual(world, staff):
    world.route("pawapay")
    payment = world.pay()
    with locked_attempt(world.attempt(payment).pk) as attempt:
        apply_answer(attempt, Succeeded(Decimal(500), "XOF"), source=Source.CALLBACK)
    case = f"/admin/payments/case/{Case.objects.get().pk}/change/"
    staff.post(case, {"finding": "paid", "note": "Accepted"})

    assert world.act(payment, "refunds").json()["error"]["code"] == "refund_not_supported"
