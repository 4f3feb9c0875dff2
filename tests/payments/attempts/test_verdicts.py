"""A person's verdict stands against the news that it judged. New evidence opens a case."""

import re
from decimal import Decimal
from urllib.parse import urlencode

import pytest
import requests
from django.test import Client

from payments.models import Case
from payments.work.adapter_inputs import charge_for
from providers.simulator import CallbackFault, Fault
from tests.support.conformance import Subject


def open_cases():
    return list(Case.objects.filter(resolved_at=None).values_list("kind", flat=True))


def page_of_the_case():
    return f"/admin/payments/case/{Case.objects.get(resolved_at=None).pk}/change/"


def resolve(staff, finding):
    return staff.post(page_of_the_case(), {"finding": finding, "note": "Checked"}, follow=True)


def findings(staff):
    return re.findall('name="finding" value="(.*?)"', staff.get(page_of_the_case()).text)


def underpay(world, payment, amount):
    attempt = world.attempt(payment)
    path = f"api/providers/{attempt.provider_id}/transactions/{attempt.reference}/approve"
    requests.post(f"{world.sim.url}/{path}", json={"amount": amount}, timeout=10).raise_for_status()


def repeat_callbacks(world):
    for each in world.sim.deliveries():
        requests.request(each.method, each.url, data=each.body, headers=each.headers, timeout=10)
    world.work()


def say_paid(world, payment, **fields):
    """As PaiementPro would, but to the account's address, where nothing proves it."""
    attempt = world.attempt(payment)
    said = {
        "referenceNumber": attempt.reference,
        "responsecode": "0",
        "merchantId": world.sim.secrets("paiementpro")["merchant_id"],
        "amount": "5000",
        "countryCurrencyCode": "952",
    }
    Client().post(f"{attempt.credential.callback_url}?{urlencode(said | fields)}")
    world.work()


@pytest.mark.parametrize("can_be_asked", [True, False])
def test_a_read_that_echoes_our_amount_does_not_outweigh_an_underpayment(
    world, staff, can_be_asked
):
    payment = Subject(world, "mpesa").start()
    world.sim.set_fault("mpesa", Fault.NONE if can_be_asked else Fault.DOWN)
    underpay(world, payment, "1")
    world.work()
    world.sim.set_fault("mpesa", Fault.NONE)
    world.wait(60, step=20)
    assert open_cases() == ["mismatch"]

    resolve(staff, "not_paid")
    world.wait(200)
    repeat_callbacks(world)
    world.wait(1000, step=200)

    assert [debit.amount for debit in world.sim.ledger()] == [Decimal(1)]
    assert (world.events(payment), open_cases()) == (["payment.failed"], [])
    assert world.read(payment)["failure"]["code"] == "payment_mismatch"


def test_the_full_amount_after_a_judged_mismatch_is_a_new_case(world, staff):
    payment = world.pay()
    underpay(world, payment, "100")
    world.work()
    resolve(staff, "not_paid")
    own_address = charge_for(world.attempt(payment)).callback_url
    [genuine] = world.sim.deliveries()

    full = genuine.url.partition("?")[2].replace("amount=100", "amount=5000")
    Client().post(f"{own_address}?{full}")
    world.work()
    assert (world.status(payment), open_cases()) == ("failed", ["mismatch"])

    resolve(staff, "paid")
    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


@pytest.fixture
def judged(world, staff):
    """An unproven "paid" that ops found to be untrue."""
    payment = world.pay()
    say_paid(world, payment)
    world.wait(1900)
    assert world.status(payment) == "pending"  # word of money never ends by time
    resolve(staff, "not_paid")
    return payment


def test_the_same_claim_again_blocks_nothing(world, judged):
    say_paid(world, judged)
    world.wait(1000, step=200)

    assert open_cases() == []
    assert world.act(judged, "cancel").status_code == 200


def test_another_claim_has_its_case_at_once(world, staff, judged):
    say_paid(world, judged, amount="5001")

    assert (open_cases(), world.act(judged, "cancel").status_code) == (["unknown_outcome"], 409)
    resolve(staff, "not_paid")
    assert world.act(judged, "cancel").status_code == 200


def test_proven_money_after_a_verdict_is_recorded_and_ops_are_told(world, staff, judged):
    world.wait(86400)

    world.approve(judged)

    assert world.events(judged) == ["payment.failed", "payment.succeeded"]
    assert (open_cases(), findings(staff)) == (["overturned"], ["noted"])


def test_a_callback_with_no_result_has_a_failed_attempt_read_until_it_answers(world, judged):
    world.wait(86400)
    world.sim.set_callback_fault("paiementpro", CallbackFault.LOST)
    world.approve(judged)
    world.sim.set_fault("paiementpro", Fault.DOWN)

    say_paid(world, judged, responsecode="7")
    world.wait(3600, step=1200)
    world.sim.set_fault("paiementpro", Fault.NONE)
    world.wait(1200)

    assert world.status(judged) == "succeeded"


def test_news_that_no_read_answers_for_a_week_is_a_case(world, judged):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    say_paid(world, judged, responsecode="7")

    world.wait(8 * 86400, step=2 * 86400)

    assert (open_cases(), world.attempt(judged).due_at) == (["unknown_outcome"], None)


@pytest.mark.parametrize("slug", ["paiementpro", "pawapay", "mtn_momo", "mollie"])
def test_a_failure_after_a_verdict_of_paid_is_a_case_once(world, staff, settings, slug):
    settings.HOLD_UNCONFIRMED_PROVIDERS, settings.OPS_CASE_AFTER_SECONDS = [slug], 20
    payment = Subject(world, slug).start()
    world.wait(30)
    assert findings(staff) == ["paid", "not_paid"]
    resolve(staff, "paid")

    world.sim.decline(slug, world.attempt(payment).reference)
    world.wait(5)
    assert (world.status(payment), open_cases()) == ("succeeded", ["mismatch"])

    resolve(staff, "noted")
    repeat_callbacks(world)
    assert open_cases() == []


def test_a_case_of_paying_twice_cannot_be_closed_as_paid(world, staff):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.pay()
    world.approve(payment, 2)
    world.approve(payment, 1)

    assert findings(staff) == ["noted"]
    assert "by hand" in staff.get(page_of_the_case()).text  # PaiementPro has no refund call
    assert "That it was paid is known" in resolve(staff, "paid").text
    assert open_cases() == ["duplicate_payment"]


def test_an_underpayment_reported_after_an_echoed_success_is_a_case(world):
    payment = Subject(world, "mpesa").start()
    world.sim.set_callback_fault("mpesa", CallbackFault.LATE)
    underpay(world, payment, "1")
    world.wait(20)
    world.clock.shift(60)
    world.sim.set_fault("mpesa", Fault.RATE_LIMIT)  # so nothing vouches for the callback
    world.sim.release_callbacks()
    world.work()

    world.sim.set_fault("mpesa", Fault.NONE)
    world.wait(120, step=60)

    assert (world.status(payment), open_cases()) == ("succeeded", ["mismatch"])


def test_news_that_comes_while_a_case_is_being_read_is_not_judged_unseen(world, staff):
    payment = world.pay()
    underpay(world, payment, "100")
    world.work()
    stale, [genuine] = page_of_the_case(), world.sim.deliveries()
    full = genuine.url.partition("?")[2].replace("amount=100", "amount=5000")
    Client().post(f"{charge_for(world.attempt(payment)).callback_url}?{full}")
    world.work()

    staff.post(stale, {"finding": "not_paid", "note": "Only 100"})

    detail = Case.objects.get(resolved_at=None).detail
    assert ("100 XOF" in detail, "paid in full" in detail) == (True, True)
    assert world.status(payment) == "pending"
