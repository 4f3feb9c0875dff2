"""What is special to M-Pesa."""

import json
import re
import secrets
from dataclasses import replace

import pytest
from django.test import Client

from payments.models import Case, Exchange, Refund
from payments.work.adapter_inputs import charge_for, refund_request_for
from providers.adapter import RefundSupport
from providers.connectors.mpesa.adapter import Mpesa
from providers.connectors.mpesa.simulator.validation import STORE_NUMBER
from providers.money import Money
from providers.simulator import CallbackFault, Fault
from routing.models import ProviderRoute
from tests.support.conformance import Subject
from tests.support.direct import adapter_at, callback, charge, refund_of, scripted, summary

PAYBILL = {"method_code": "CustomerPayBillOnline", "money": Money(50000, "KES")}
CHARGE = charge(**PAYBILL, provider_id="ws_CO_1", receipt="SAA0000001")
TOKEN = (200, {"access_token": "token", "expires_in": "3599"})
ACCEPTED = (200, {"ResponseCode": "0", "CheckoutRequestID": "ws_CO_1"})


@pytest.fixture
def mpesa(world):
    return Subject(world, "mpesa")


def count(world, ending):
    return sum(call.path.endswith(ending) for call in world.sim.calls("mpesa"))


def error(code, message=""):
    return int(code[:3]), {"errorCode": code, "errorMessage": message}


def paid_callback(checkout_id, amount=500):
    items = [{"Name": "Amount", "Value": amount}, {"Name": "MpesaReceiptNumber", "Value": "S1"}]
    result = {"CheckoutRequestID": checkout_id, "ResultCode": 0}
    return json.dumps({"Body": {"stkCallback": result | {"CallbackMetadata": {"Item": items}}}})


def post(url, body):
    return Client().post(url, body, "application/json").status_code


def test_an_error_that_means_pending_is_polled_through_with_no_second_prompt(world, mpesa):
    world.sim.set_callback_fault("mpesa", CallbackFault.LOST)
    payment = mpesa.start()

    world.wait(90, step=30)  # 500.001.1001 twice, then 4999
    assert (count(world, "/query"), world.attempts(payment)) == (3, [("mpesa", "pending")])
    world.approve(payment)
    world.wait(30)

    assert world.events(payment) == ["payment.succeeded"]
    assert (count(world, "/processrequest"), count(world, "/generate")) == (1, 1)


def test_with_no_provider_id_the_callback_finds_the_payment_by_its_address(world, mpesa, impatient):
    world.sim.set_fault("mpesa", Fault.DEBIT_THEN_HANG)
    world.sim.set_callback_fault("mpesa", CallbackFault.LATE)
    payment = mpesa.start()
    mpesa.settle()
    attempt = world.attempt(payment)
    assert (attempt.status, attempt.provider_reference) == ("unknown", "")

    world.sim.release_callbacks()
    world.work()

    assert world.events(payment) == ["payment.succeeded"]
    assert [debit.reference for debit in world.sim.ledger()] == [attempt.reference]
    assert count(world, "/processrequest") == 1


def test_with_no_reply_and_no_callback_it_ends_unconfirmed_and_is_never_resent(world, mpesa):
    world.sim.set_fault("mpesa", Fault.ERROR_500)
    payment = mpesa.start()
    world.sim.set_fault("mpesa", Fault.NONE)

    mpesa.settle()
    world.wait(7200, step=3600)

    assert (world.status(payment), count(world, "/processrequest")) == ("failed", 1)
    assert (world.read(payment)["failure"]["confirmed"], Case.objects.count()) == (False, 0)


def test_a_callback_that_the_query_does_not_bear_out_is_not_believed(world, mpesa):
    payment = mpesa.start()
    attempt = world.attempt(payment)
    body = paid_callback(attempt.provider_reference)

    addresses = (charge_for(attempt).callback_url, mpesa.credential.callback_url)
    statuses = [post(url, body) for url in addresses]
    mpesa.settle()

    assert (statuses, world.status(payment)) == ([200, 401], "pending")


def test_after_a_lost_reply_the_id_of_a_smaller_payment_does_not_pay_this_one(world, mpesa):
    smaller = world.attempt(mpesa.paid(amount=100))
    world.sim.set_fault("mpesa", Fault.ERROR_500)
    payment = mpesa.start()

    url = charge_for(world.attempt(payment)).callback_url
    post(url, paid_callback(smaller.provider_reference))
    mpesa.settle()

    assert (world.status(payment), world.attempt(payment).provider_reference) == ("pending", "")


@pytest.mark.parametrize(("polled_first", "status"), [(False, "pending"), (True, "succeeded")])
def test_a_query_that_names_no_amount_does_not_hide_a_short_payment(
    world, mpesa, polled_first, status
):
    world.sim.set_callback_fault("mpesa", CallbackFault.LOST)
    world.approve(payment := mpesa.start())
    if polled_first:
        mpesa.settle()
    attempt = world.attempt(payment)

    post(charge_for(attempt).callback_url, paid_callback(attempt.provider_reference, amount=1))
    world.work()
    mpesa.settle()

    assert (world.status(payment), Case.objects.get(resolved_at=None).kind) == (status, "mismatch")


def test_a_callback_that_comes_after_polling_still_brings_the_receipt(world, mpesa):
    world.sim.set_callback_fault("mpesa", CallbackFault.LATE)
    payment = mpesa.paid()
    assert world.act(payment, "refunds").json()["error"]["code"] == "refund_not_supported"

    world.sim.set_callback_fault("mpesa", CallbackFault.NONE)
    world.sim.release_callbacks()
    world.work()
    world.act(payment, "refunds")

    assert world.refunds(payment) == [(50000, "succeeded")]


def test_the_receipt_is_kept_when_the_query_lags_behind_the_callback(world, mpesa):
    payment = mpesa.start()
    world.sim.set_lookup_blind("mpesa", True)
    world.approve(payment)
    assert world.status(payment) == "pending"

    world.sim.set_lookup_blind("mpesa", False)
    mpesa.settle()
    world.act(payment, "refunds")

    assert world.refunds(payment) == [(50000, "succeeded")]


def test_a_queue_timeout_is_not_taken_for_a_failed_reversal(world, mpesa):
    payment = mpesa.paid()
    world.sim.set_callback_fault("mpesa", CallbackFault.LOST)
    world.act(payment, "refunds")
    sent = world.posts("mpesa")[-1].body
    failure = json.dumps({"Result": {"ResultType": 0, "ResultCode": 1}})
    assert sent["ResultURL"] == refund_request_for(Refund.objects.get()).callback_url

    for url in (sent["QueueTimeOutURL"], charge_for(world.attempt(payment)).callback_url):
        post(url, failure)
    world.work()
    assert world.refunds(payment) == [(50000, "pending")]

    post(sent["ResultURL"], failure)
    world.work()
    assert world.refunds(payment) == [(50000, "failed")]


def test_a_till_is_paid_on_a_paybill_route_and_the_password_is_not_kept(world, mpesa):
    account = world.sim.secrets("mpesa") | {"shortcode": STORE_NUMBER}
    world.connect("mpesa", secrets=account)

    payment = mpesa.paid()

    push = world.posts("mpesa")[0].body
    assert (push["PartyB"], world.status(payment)) == (account["till_number"], "succeeded")
    assert push["Password"] not in json.dumps(list(Exchange.objects.values()), default=str)


@pytest.mark.parametrize("route_code", ["CustomerPayBillOnline", "CustomerBuyGoodsOnline"])
@pytest.mark.parametrize(
    ("till", "expected"),
    [(None, ("CustomerPayBillOnline", "654321")), ("77777", ("CustomerBuyGoodsOnline", "77777"))],
)
def test_the_account_decides_between_till_and_paybill(stub, route_code, till, expected):
    adapter = scripted("mpesa", stub, TOKEN, ACCEPTED, till_number=till)

    adapter.start(charge(**PAYBILL | {"method_code": route_code}))

    push = json.loads(stub.requests[-1].body)
    assert (push["TransactionType"], push["PartyB"]) == expected


def test_a_final_code_that_we_do_not_list_ends_it_with_no_fallback(world, mpesa):
    method = ProviderRoute.objects.get(provider="mpesa", environment="sandbox").payin_method
    method.routes.create(
        provider_id="pawapay", provider_method_code="MPESA_KEN", environment="sandbox", priority=9
    )
    payment = mpesa.start()

    world.sim.fail("mpesa", world.attempt(payment).reference, "2029")
    world.work()

    assert (world.status(payment), world.attempts(payment)) == ("failed", [("mpesa", "failed")])


def test_an_ignored_prompt_fails_when_daraja_times_it_out(world, mpesa):
    payment = mpesa.start()

    world.wait(240, step=120)

    assert world.events(payment) == ["payment.failed"]
    assert (world.attempt(payment).provider_code, mpesa.is_payable()) == ("1037", False)


def test_the_address_with_the_slug_in_it_still_takes_callbacks(world, mpesa):
    world.sim.set_callback_fault("mpesa", CallbackFault.LOST)
    world.approve(payment := mpesa.start())
    attempt = world.attempt(payment)
    keys = f"{mpesa.credential.callback_key}/{attempt.callback_key}"

    status = post(f"/callbacks/mpesa/{keys}", paid_callback(attempt.provider_reference))
    world.work()

    assert world.posts("mpesa")[0].body["CallBackURL"].endswith(f"/callbacks/stk/{keys}")
    assert (status, world.status(payment)) == (200, "succeeded")


def test_a_host_that_daraja_refuses_is_named_as_the_cause(simulator):
    simulator.reset()
    payer = replace(CHARGE.payer, phone="+254700000001")
    url = "http://127.0.0.1/Executive/callbacks"
    push = charge(**PAYBILL, reference="A1", payer=payer, callback_url=url)

    outcome = adapter_at("mpesa", simulator.base_url("mpesa")).start(push)

    assert summary(outcome) == "refused provider_rejected"
    assert 'PUBLIC_URL holds "exe"' in outcome.detail


def test_a_reference_fits_account_reference():
    assert re.fullmatch(r"[A-Z0-9]{12}", Mpesa.new_reference())


def test_a_reference_holds_no_word_that_daraja_refuses(monkeypatch):
    drawn = iter("000SQL000000" + "A" * 12)
    monkeypatch.setattr(secrets, "choice", lambda alphabet: next(drawn))

    assert Mpesa.new_reference() == "A" * 12


@pytest.mark.parametrize(
    "refusal",
    [
        *map(error, ["404.001.03", "404.001.04", "400.003.01", "401.002.01", "401.003.01"]),
        (401, {"fault": {"faultstring": "Invalid Access Token"}}),
    ],
)
def test_a_refused_token_is_dropped_and_the_push_repeated_once(stub, refusal):
    adapter = scripted("mpesa", stub, *[TOKEN, refusal] * 2, TOKEN, ACCEPTED)

    outcomes = [summary(adapter.start(CHARGE)) for _ in range(2)]

    assert (outcomes, len(stub.requests)) == (["refused provider_authentication", "Accepted"], 6)


@pytest.mark.parametrize(
    "reply",
    [(429, b""), error("500.003.02", "Spike Arrest Violation"), error("500.003.03", "Quota")],
)
def test_a_rate_limit_turns_a_call_away_unread(stub, reply):
    adapter = scripted("mpesa", stub, TOKEN, reply, reply, reply)

    assert adapter.start(CHARGE).is_throttled
    assert adapter.refund(refund_of(CHARGE)).is_throttled
    assert not adapter.look_up(CHARGE).is_answer


@pytest.mark.parametrize(
    ("reply", "is_answer"),
    [
        (error("500.001.1001", "The transaction is being processed"), True),
        (error("400.002.02", "Bad Request - Invalid CheckoutRequestID"), True),
        (error("500.001.1001", "Wrong credentials"), False),
        ((200, {"CheckoutRequestID": "ws_CO_2", "ResultCode": "1032"}), False),
    ],
)
def test_a_query_with_no_result_never_fails_the_push(stub, reply, is_answer):
    outcome = scripted("mpesa", stub, TOKEN, reply).look_up(CHARGE)

    assert (summary(outcome), outcome.is_answer) == ("NoNews", is_answer)


def test_only_the_callback_names_an_amount_and_a_receipt(stub):
    paid = (200, {"CheckoutRequestID": "ws_CO_1", "ResultCode": "0"})
    adapter = scripted("mpesa", stub, TOKEN, paid)

    told = adapter.read_callback(callback(paid_callback("ws_CO_1").encode())).outcome

    assert (told.is_echo, told.payer_receipt) == (False, "S1")
    assert adapter.look_up(CHARGE).is_echo


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (error("500.001.1001", "Wrong credentials"), "refused provider_authentication"),
        (error("500.001.1001", "Unable to lock subscriber"), "declined payment_in_progress"),
        (error("500.001.1001", "Something new"), "Unknown"),
        (error("500.003.02", "Spike Arrest Violation"), "refused provider_unavailable"),
        (error("500.003.02", "System is busy"), "Unknown"),
        (error("500.003.1001", "Internal Server Error"), "Unknown"),
        (error("400.003.02", "Bad Request"), "refused provider_rejected"),
        (error("400.002.05", "Invalid Request Payload"), "refused provider_rejected"),
        (error("404.003.01", "Resource not found"), "refused provider_rejected"),
        (error("405.001"), "refused provider_rejected"),
        ((403, b"<html>"), "refused provider_authentication"),
        ((504, {"errorCode": "400.003.02"}), "Unknown"),
        ((200, {"ResponseCode": "1"}), "declined unspecified"),
        (error("400.002.02", "Bad Request"), "refused provider_rejected"),
        ((400, b"<html>"), "Unknown"),
        ((200, {"ResponseCode": "0"}), "Unknown"),
    ],
)
def test_a_push_is_sent_once_and_its_error_is_told_by_the_message(stub, reply, expected):
    outcome = scripted("mpesa", stub, TOKEN, reply).start(CHARGE)

    assert (summary(outcome), len(stub.requests)) == (expected, 2)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"money": Money(50050, "KES")}, "not_sent amount_not_supported"),
        ({"money": Money(25_000_100, "KES")}, "not_sent amount_not_supported"),
    ],
)
def test_what_cannot_be_carried_is_not_sent(stub, changes, expected):
    outcome = scripted("mpesa", stub).start(charge(**PAYBILL | changes))

    assert (summary(outcome), stub.requests) == (expected, [])


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("4999", "NoNews"),
        ("1037", "declined not_approved"),
        ("17", "declined payment_in_progress"),
        ("1025", "refused provider_unavailable"),
        ("500.001.1001", "NoNews"),
        ("2029", "declined unspecified"),
    ],
)
def test_a_query_renews_a_revoked_token_and_reads_the_result(stub, code, expected):
    result = (200, {"CheckoutRequestID": "ws_CO_1", "ResultCode": code})
    adapter = scripted("mpesa", stub, TOKEN, error("404.001.03"), TOKEN, result)

    assert summary(adapter.look_up(CHARGE)) == expected


def test_a_reversal_of_another_receipt_is_not_believed(stub):
    parameters = {"ResultParameter": {"Key": "OriginalTransactionID", "Value": "SAA0000002"}}
    body = json.dumps({"Result": {"ResultCode": 0, "ResultParameters": parameters}}).encode()

    assert not scripted("mpesa", stub).verify_callback(callback(body), CHARGE)


@pytest.mark.parametrize(
    ("code", "expected"),
    [("R000001", "Unknown"), ("1", "refused insufficient_funds"), ("77", "declined unspecified")],
)
def test_a_reversal_fails_on_any_code_but_already_reversed(stub, code, expected):
    body = json.dumps({"Result": {"ResultType": 0, "ResultCode": code}}).encode()

    assert summary(scripted("mpesa", stub).read_callback(callback(body)).outcome) == expected


def test_refunds_need_an_operator(stub):
    assert scripted("mpesa", stub, initiator=None).refund_support(CHARGE) is RefundSupport.NONE
