"""News about a refund that comes after we thought it was settled."""

from datetime import timedelta
from decimal import Decimal

import pytest

from payments.models import Case, Refund, Source
from payments.refunds import execution
from payments.refunds.answers import apply_refund_answer
from payments.work.locks import locked_refund
from providers.outcomes import Failed, Failure, FailureKind, Mismatch, Succeeded, Unverified
from providers.simulator import CallbackFault, Fault
from tests.support.conformance import Subject

PAID_OUT = Succeeded(Decimal(5000), "XOF")


@pytest.fixture
def paid(world):
    return Subject(world, "stripe").paid(amount=5000, currency="XOF")


@pytest.fixture
def failed(world, paid):
    world.sim.set_fault("stripe", Fault.DOWN)
    world.act(paid, "refunds")
    world.wait(13 * 3600)
    world.sim.set_fault("stripe", Fault.NONE)
    assert world.refunds(paid) == [(5000, "failed")]
    return Refund.objects.get()


def hear(refund, outcome):
    with locked_refund(refund.pk) as locked:
        apply_refund_answer(locked, outcome, source=Source.CALLBACK)


def resolve(staff, finding):
    url = f"/admin/payments/case/{Case.objects.get(resolved_at=None).pk}/change/"
    return staff.post(url, {"finding": finding, "note": "Checked"}, follow=True)


def test_a_waiting_refund_is_not_sent_once_a_failed_one_turns_out_paid(world, paid, failed):
    world.api.post(f"/v1/payments/{paid}/refunds", {})

    hear(failed, PAID_OUT)
    world.work()

    assert world.refunds(paid) == [(5000, "succeeded"), (5000, "failed")]
    assert (world.sim.refunds(), world.read(paid)["amount_refunded"]) == ([], 5000)


@pytest.mark.parametrize("word", [Unverified("No amount"), Succeeded(Decimal(4900), "XOF")])
def test_unproven_word_of_a_payout_reserves_the_amount_until_ops_decide(
    world, paid, failed, staff, word
):
    hear(failed, word)
    assert world.act(paid, "refunds").status_code == 422

    world.wait(1000, step=200)
    resolve(staff, "not_paid")

    assert world.act(paid, "refunds").status_code == 201


def test_a_refund_wrongly_recorded_as_not_paid_is_still_found(world, paid, staff):
    world.sim.set_callback_fault("stripe", CallbackFault.LOST)
    world.sim.set_fault("stripe", Fault.DEBIT_THEN_500)
    world.act(paid, "refunds")
    world.sim.set_fault("stripe", Fault.DOWN)
    world.wait(1900)
    resolve(staff, "not_paid")
    world.sim.set_fault("stripe", Fault.NONE)

    world.wait(200)

    assert world.events(paid)[1:] == ["refund.failed", "refund.succeeded"]
    assert Case.objects.get(resolved_at=None).kind == "overturned"


def test_a_judged_claim_blocks_no_refund_when_it_comes_again(world, paid, failed, staff):
    hear(failed, Unverified("No amount"))
    world.wait(1000, step=200)
    resolve(staff, "not_paid")

    hear(failed, Unverified("No amount"))

    assert world.act(paid, "refunds").status_code == 201


def test_a_refund_that_comes_back_is_announced_and_older_news_does_not_undo_that(
    world, paid, staff
):
    world.act(paid, "refunds")
    refund, came_back = Refund.objects.get(), Mismatch("It came back", is_reversal=True)

    hear(refund, came_back)
    assert world.events(paid)[1:] == ["refund.succeeded", "refund.failed"]
    assert (world.read(paid)["amount_refunded"], world.act(paid, "refunds").status_code) == (0, 422)

    resolve(staff, "not_paid")
    for news in (PAID_OUT, came_back):
        hear(refund, news)
    assert world.refunds(paid) == [(5000, "failed")]
    assert not Case.objects.filter(resolved_at=None).exists()


def test_a_failure_after_success_opens_a_case_and_overwrites_nothing(world, paid, staff):
    world.act(paid, "refunds")

    hear(Refund.objects.get(), Failed(FailureKind.DECLINED, Failure.DECLINED))

    assert "never overwritten" in resolve(staff, "not_paid").text
    assert world.refunds(paid) == [(5000, "succeeded")]


def test_a_stalled_workers_answer_still_shows_that_the_provider_has_the_refund(world):
    world.route("pawapay")
    world.approve(payment := world.pay())
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.api.post(f"/v1/payments/{payment}/refunds", {})
    turn = execution.claim_turn(Refund.objects.get().pk)
    answer = execution.call_provider(turn)
    world.sim.set_lookup_blind("pawapay", True)
    world.wait(60)

    execution.finish_turn(turn, answer)
    world.wait(1200, step=300)

    assert world.refunds(payment) in ([(5000, "pending")], [(5000, "succeeded")])
    assert Refund.objects.get().is_known_to_provider


def test_resends_that_meet_a_rate_limit_are_not_used_up(world):
    payment = Subject(world, "mollie").paid()
    world.sim.deal_faults("mollie", [Fault.DROP_UNREAD, Fault.RATE_LIMIT, Fault.RATE_LIMIT])

    world.act(payment, "refunds")
    world.wait(120, step=20)

    assert (world.refunds(payment), len(world.sim.refunds())) == ([(1050, "succeeded")], 1)


def test_a_refund_waits_for_one_that_takes_days_where_they_go_one_at_a_time(world):
    payment = Subject(world, "square").paid()
    world.sim.provider("square").refund_takes = timedelta(days=2)

    for amount in (100, 200):
        world.act(payment, "refunds", {"amount": amount})
    world.wait(6 * 86400, step=86400)

    assert world.refunds(payment) == [(100, "succeeded"), (200, "succeeded")]
    assert not Case.objects.exists()
