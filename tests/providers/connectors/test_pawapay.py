"""What is special to PawaPay."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client

from payments.models import Callback, Refund
from providers.connectors.pawapay import active_conf
from providers.outcomes import Offering
from providers.simulator import CallbackFault, Fault
from tests.support.conformance import Subject
from tests.support.direct import CHARGE, refund_of, scripted, summary


@pytest.fixture
def paid(world):
    return Subject(world, "pawapay").paid()


def failure(code):
    return {"failureReason": {"failureCode": code}}


def found(**fields):
    return 200, {"status": "FOUND", "data": {"depositId": CHARGE.reference, **fields}}


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((200, {"status": "REJECTED"} | failure("INVALID_PROVIDER")), "refused provider_rejected"),
        ((200, {"status": "REJECTED"} | failure("NEVER_HEARD_OF")), "declined unspecified"),
        ((200, {"status": "REJECTED"} | failure("UNKNOWN_ERROR")), "Unknown"),
        ((400, failure("NEVER_HEARD_OF")), "declined unspecified"),
        ((400, b"<html>"), "Unknown"),
        ((403, b"<html>"), "refused provider_authentication"),
        ((429, b""), "refused provider_unavailable"),
        ((500, failure("UNKNOWN_ERROR")), "Unknown"),
    ],
)
def test_a_reply_to_a_deposit_counts_for_no_more_than_it_proves(stub, reply, expected):
    assert summary(scripted("pawapay", stub, reply).start(CHARGE)) == expected


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("UNKNOWN_ERROR", "refused unspecified"),
        ("UNSPECIFIED_FAILURE", "refused unspecified"),
        ("NEVER_HEARD_OF", "declined unspecified"),
    ],
)
def test_a_failed_deposit_falls_back_only_on_a_listed_code(stub, code, expected):
    adapter = scripted("pawapay", stub, found(status="FAILED", **failure(code)))

    assert summary(adapter.look_up(CHARGE)) == expected


def test_the_operators_id_is_the_payers_receipt(stub):
    paid = found(status="COMPLETED", amount="5000", currency="XOF", providerTransactionId="AB12")

    assert scripted("pawapay", stub, paid).look_up(CHARGE).payer_receipt == "AB12"


def test_a_missing_refund_is_given_longer_than_a_missing_deposit(stub):
    adapter = scripted("pawapay", stub, *[(200, {"status": "NOT_FOUND"})] * 2)

    assert adapter.look_up(CHARGE).final_after == adapter.absence_is_final_after
    assert adapter.look_up_refund(refund_of(CHARGE)).final_after == timedelta(minutes=15)


@pytest.mark.parametrize("fault", [Fault.ERROR_500, Fault.DROP_UNREAD])
def test_a_deposit_that_pawapay_never_took_falls_back_within_two_minutes(world, fault):
    world.route("pawapay", "hub2")
    world.sim.set_fault("pawapay", fault)
    payment = world.pay()

    world.wait(115, step=5)

    assert world.attempts(payment) == [("pawapay", "failed"), ("hub2", "pending")]


def test_a_deposit_that_is_slow_to_show_does_not_fall_back(world):
    world.route("pawapay", "hub2")
    world.sim.provider("pawapay").read_lag = timedelta(seconds=45)
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_500)
    payment = world.pay()

    world.wait(150, step=10)

    assert world.attempts(payment) == [("pawapay", "succeeded")]


def test_an_ignored_prompt_ends_on_pawapays_word(world):
    payment = Subject(world, "pawapay").start()

    world.wait(720, step=120)

    assert world.read(payment)["failure"]["code"] == "not_approved"


def test_a_deposit_in_reconciliation_is_not_ended_by_time(world):
    payment = Subject(world, "pawapay").start()
    world.sim.provider("pawapay").charges[0].is_reconciling = True

    world.wait(3 * 3600, step=900)
    assert world.status(payment) == "pending"

    world.approve(payment)
    assert world.status(payment) == "succeeded"


def finish_refunds(world, failure_code=""):
    with world.sim.lock:
        pawapay = world.sim.provider("pawapay")
        for refund in pawapay.refunds.values():
            if refund.status == "ENQUEUED":
                pawapay.finish_refund(refund, failure_code)
    world.work()


def test_an_enqueued_refund_stays_pending_and_the_next_waits_its_turn(world, paid):
    world.sim.provider("pawapay").enqueues_refunds = True
    world.act(paid, "refunds", {"amount": 1000})
    world.act(paid, "refunds", {"amount": 1500})
    world.wait(60, step=20)
    assert sorted(Refund.objects.values_list("status", flat=True)) == ["created", "pending"]

    finish_refunds(world)
    world.wait(15)  # one that has waited a minute is looked at every 12 s
    finish_refunds(world)

    assert sorted(world.refunds(paid)) == [(1000, "succeeded"), (1500, "succeeded")]


@pytest.mark.parametrize(
    ("fault", "code"), [(Fault.REFUSE, "insufficient_funds"), (Fault.DECLINE, "limit_reached")]
)
def test_a_failed_refund_can_be_asked_for_again(world, paid, fault, code):
    world.sim.set_fault("pawapay", fault)
    world.act(paid, "refunds")
    assert (Refund.objects.get().failure_code, world.sim.refunds()) == (code, [])

    world.sim.set_fault("pawapay", Fault.NONE)
    world.act(paid, "refunds")

    assert world.read(paid)["amount_refunded"] == 5000


def test_an_unmapped_failure_is_final_once_a_status_read_shows_it(world, paid):
    world.sim.provider("pawapay").enqueues_refunds = True
    world.act(paid, "refunds")

    finish_refunds(world, "UNKNOWN_ERROR")

    assert world.refunds(paid) == [(5000, "failed")]


def test_a_resent_refund_that_pawapay_denied_having_is_paid_once(world, paid):
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.sim.set_lookup_blind("pawapay", True)
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_500)
    world.act(paid, "refunds", {"amount": 1000})
    world.sim.set_fault("pawapay", Fault.NONE)

    world.wait(1800, step=600)

    assert (Refund.objects.get().sends, len(world.sim.refunds())) == (2, 1)
    assert world.refunds(paid) == [(1000, "pending")]


def test_a_signed_refund_callback_is_believed_and_an_unsigned_one_is_checked(world, paid):
    world.sim.provider("pawapay").enqueues_refunds = True
    world.act(paid, "refunds")
    claim = {"refundId": Refund.objects.get().reference, "depositId": world.attempt(paid).reference}
    claim |= {"status": "COMPLETED", "amount": "5000", "currency": "XOF"}
    Client().post(world.credentials["pawapay"].callback_url, json.dumps(claim), "application/json")
    world.work()
    assert world.refunds(paid) == [(5000, "pending")]

    world.sim.set_signing("pawapay", True)
    finish_refunds(world)

    about_it = Callback.objects.filter(refund__isnull=False).order_by("pk")
    assert [each.status for each in about_it] == ["checked", "believed"]
    assert world.refunds(paid) == [(5000, "succeeded")]


def test_a_refund_with_cents_is_sent_without_a_trailing_zero(world):
    payment = world.pay("233593456789", "PAYIN_MTN_GH", amount=20000)

    world.act(payment, "refunds", {"amount": 10050})

    assert world.posts("pawapay")[-1].body["amount"] == "100.5"
    assert world.refunds(payment) == [(10050, "succeeded")]


def configuration(operations, **fields):
    currencies = [{"currency": "KES", "operationTypes": operations}]
    operators = [{"provider": "MPESA_KEN", "currencies": currencies}]
    return active_conf.read({"countries": [{"providers": operators}], **fields})


GUIDE = {"minAmount": "1", "maxAmount": "250000", "decimalsInAmount": "NONE"}
REFERENCE = {
    "minTransactionLimit": "1",
    "maxTransactionLimit": "250000",
    "decimalsInAmount": "NONE",
}
PAYOUT = {"operationType": "PAYOUT", "minTransactionLimit": "10"}


@pytest.mark.parametrize(
    "operations",
    [
        {"REFUND": {"minAmount": "10"}, "DEPOSIT": GUIDE},
        [PAYOUT, {"DEPOSIT": REFERENCE}],
        [PAYOUT, {"operationType": "DEPOSIT", **REFERENCE}],
    ],
)
def test_each_shape_of_the_configuration_reads_alike(operations):
    expected = Offering("MPESA_KEN", "KES", Decimal(1), Decimal(250000), whole_units=True)

    assert configuration(operations).offerings == (expected,)


@pytest.mark.parametrize("operations", [{"PAYOUT": GUIDE}, [PAYOUT], []])
def test_an_operator_with_no_deposits_is_not_offered(operations):
    assert configuration(operations).offerings == ()


@pytest.mark.parametrize(
    "operations", [None, ["DEPOSIT"], {"DEPOSIT": "OPERATIONAL"}, {"DEPOSIT": {"maxAmount": "1e9"}}]
)
def test_one_unreadable_entry_spoils_the_whole_configuration(operations):
    with pytest.raises(ValueError, match=r"unknown shape|lacks|not a number"):
        configuration(operations)


def test_what_staff_should_know_is_remarked_on():
    read = configuration(
        {"DEPOSIT": GUIDE | {"status": "CLOSED", "authType": "REDIRECT_AUTH"}},
        signatureConfiguration={"signedRequestsOnly": True},
    )

    assert (
        read.offerings[0].remark == "It was closed when read. Its route needs the flow “redirect”."
    )
    assert "only signed requests" in read.warning
