"""What is special to MTN MoMo."""

import json
from datetime import timedelta

import pytest
from django.test import Client

from payments.work.adapter_inputs import charge_for
from providers.accounts.credentials import adapter_for
from providers.adapter import RefundSupport
from providers.models import CallPace
from providers.money import Money
from providers.simulator import CallbackFault, Fault
from providers.tasks import renew_tokens
from routing.models import PayinMethod
from tests.support.conformance import Subject
from tests.support.direct import adapter_at, charge, refund_of, scripted, summary

CHARGE = charge(method_code="mtnivorycoast")
TOKEN = (200, {"access_token": "token", "expires_in": 3600})
PAID = {"status": "SUCCESSFUL", "amount": "5000", "currency": "XOF"}


@pytest.fixture
def mtn(world):
    return Subject(world, "mtn_momo")


def paths(world):
    return [call.path.strip("/").split("/")[-1] for call in world.posts("mtn_momo")]


@pytest.mark.parametrize(
    ("phone", "status", "failure"),
    [
        ("46733123450", "failed", "unspecified"),
        ("46733123451", "failed", "not_approved"),
        ("46733123452", "failed", "expired"),
        ("46733123453", "succeeded", ""),
        ("56733123453", "succeeded", ""),
        ("46733123454", "pending", ""),
    ],
)
def test_the_sandbox_payers_work_in_any_market(world, mtn, phone, status, failure):
    payment = world.pay(phone, "PAYIN_MTN_GH")
    mtn.settle()

    assert (world.status(payment), world.attempt(payment).failure_code) == (status, failure)


def test_callbacks_by_put_and_by_post_settle_payments_under_one_token(world, mtn):
    payments = [mtn.start(), mtn.start()]
    for payment in payments:
        world.approve(payment)

    assert [each.method for each in world.sim.deliveries()] == ["PUT", "POST"]
    assert {world.status(payment) for payment in payments} == {"succeeded"}
    assert paths(world).count("token") == 1


@pytest.mark.parametrize("status", ["SUCCESSFUL", "FAILED"])
def test_a_callback_is_only_a_cue_even_at_the_right_address(world, mtn, status):
    payment = mtn.start()
    body = json.dumps({"status": status, "amount": "50", "currency": "GHS"})

    response = Client().put(charge_for(world.attempt(payment)).callback_url, body)
    mtn.settle()

    assert (response.status_code, world.status(payment)) == (200, "pending")


def test_a_request_that_never_arrived_is_sent_again_under_the_same_id(world, mtn):
    world.sim.set_fault("mtn_momo", Fault.ERROR_500)
    payment = mtn.start()
    world.sim.set_fault("mtn_momo", Fault.NONE)

    mtn.settle()
    world.approve(payment)

    assert world.attempts(payment) == [("mtn_momo", "succeeded")]
    assert (paths(world).count("requesttopay"), len(world.sim.transactions())) == (2, 1)


def test_production_is_charged_and_refunded_in_the_markets_own_currency(simulator):
    simulator.reset()
    adapter = adapter_at("mtn_momo", simulator.base_url("mtn_momo"), "production")
    simulator.set_callback_fault("mtn_momo", CallbackFault.LOST)
    order = charge(method_code="mtnuganda", money=Money(5000, "UGX"))

    adapter.start(order)
    simulator.approve("mtn_momo", order.reference)
    adapter.refund(refund_of(order))

    assert adapter.look_up(order).is_for(order.money)
    assert adapter.look_up_refund(refund_of(order)).is_for(order.money)
    assert [(each.amount, each.currency) for each in simulator.ledger()] == [(5000, "UGX")]


@pytest.mark.parametrize(
    ("environment", "target", "currency"),
    [("sandbox", "sandbox", "EUR"), ("production", "mtnivorycoast", "XOF")],
)
def test_the_environment_picks_the_target_and_currency(stub, environment, target, currency):
    scripted("mtn_momo", stub, TOKEN, (202, b""), environment=environment).start(CHARGE)

    sent = stub.requests[-1]
    assert sent.headers["X-Target-Environment"] == target
    assert json.loads(sent.body).items() >= {"amount": "5000", "currency": currency}.items()


@pytest.mark.parametrize(
    ("environment", "changes", "matches"),
    [
        ("sandbox", {"currency": "EUR"}, True),
        ("sandbox", {"currency": "EUR", "amount": "50"}, False),
        ("sandbox", {"currency": "UGX"}, False),
        ("production", {"currency": "EUR"}, False),
        ("production", {"amount": "50"}, False),
    ],
)
def test_euros_pass_only_in_the_sandbox_and_only_for_the_same_figure(
    stub, environment, changes, matches
):
    adapter = scripted("mtn_momo", stub, TOKEN, (200, PAID | changes), environment=environment)

    assert adapter.look_up(CHARGE).is_for(CHARGE.money) is matches


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ([(503, b"")], "not_sent provider_unavailable"),
        ([(200, b"<html>")], "not_sent provider_unavailable"),
        ([TOKEN, (400, b"")], "refused provider_rejected"),
        ([TOKEN, (400, {"code": "PAYER_NOT_FOUND"})], "declined invalid_phone"),
        ([TOKEN, (500, {"code": "INVALID_CALLBACK_URL_HOST"})], "refused provider_rejected"),
        ([TOKEN, (500, {"code": "INTERNAL_PROCESSING_ERROR"})], "Unknown"),
        ([TOKEN, (500, {"code": "PAYER_NOT_FOUND"})], "declined invalid_phone"),
        ([TOKEN, (500, {"code": "COULD_NOT_PERFORM_TRANSACTION"})], "Unknown"),
        ([TOKEN, (404, {"statusCode": 404})], "refused provider_rejected"),
        ([TOKEN, (415, b"")], "refused provider_rejected"),
        ([TOKEN, (429, {"statusCode": 429})], "refused provider_unavailable"),
        ([TOKEN, (503, {"code": "SERVICE_UNAVAILABLE"})], "Unknown"),
        ([TOKEN, (409, {"code": "RESOURCE_ALREADY_EXIST"})], "Unknown"),
        ([TOKEN, (200, b"<html>")], "Unknown"),
        ([TOKEN, (401, b""), TOKEN, (202, b"")], "Accepted"),
        ([TOKEN, (401, b""), TOKEN, (401, b"")], "refused provider_authentication"),
    ],
)
def test_a_reply_to_a_request_counts_for_no_more_than_it_proves(stub, replies, expected):
    assert summary(scripted("mtn_momo", stub, *replies).start(CHARGE)) == expected


@pytest.mark.parametrize(
    ("reason", "expected"),
    [
        ({"code": "NOT_ENOUGH_FUNDS", "message": "Empty"}, "declined insufficient_funds"),
        ("TRANSACTION_CANCELED.", "declined not_approved"),
        ("SERVICE_UNAVAILABLE", "refused provider_unavailable"),
        ("INTERNAL_PROCESSING_ERROR", "declined unspecified"),
        ("PAYEE_LIMIT_REACHED", "refused provider_rejected"),
        ("TRANSACTION_NOT_FOUND", "declined unspecified"),
        (None, "declined unspecified"),
    ],
)
def test_a_failure_falls_back_only_for_a_reason_on_mtns_side(stub, reason, expected):
    adapter = scripted("mtn_momo", stub, TOKEN, (200, {"status": "FAILED", "reason": reason}))

    assert summary(adapter.look_up(CHARGE)) == expected


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((404, {"code": "RESOURCE_NOT_FOUND"}), "NotFound"),
        ((404, {"statusCode": 404, "message": "Resource not found"}), "NoNews"),
        ((200, PAID | {"externalId": "another"}), "NoNews"),
        ((200, {"status": "SUCCESSFUL"}), "Unverified"),
        ((200, {"status": "ONGOING"}), "Unknown"),
    ],
)
def test_an_odd_status_reply_settles_nothing(stub, reply, expected):
    assert summary(scripted("mtn_momo", stub, TOKEN, reply).look_up(CHARGE)) == expected


def test_the_description_is_cut_down_to_what_mtn_takes(stub):
    adapter = scripted("mtn_momo", stub, TOKEN, (202, b""))

    adapter.start(charge(description="Café d'Abidjan " + "x" * 200))

    note = json.loads(stub.requests[-1].body)["payerMessage"]
    assert (note[:16], len(note)) == ("Cafe d Abidjan x", 160)


def test_refunds_need_all_three_disbursement_secrets(stub):
    adapter = scripted("mtn_momo", stub, disbursement_api_key=None)

    assert adapter.refund_support(CHARGE) is RefundSupport.NONE
    assert summary(adapter.refund(refund_of(CHARGE))) == "refused provider_authentication"


def test_a_failure_first_seen_after_a_lost_reply_is_still_watched(world, stub):
    subject = Subject(world, "mtn_momo")
    world.connect("mtn_momo", base_url=stub.url)
    stub.reply(200, {"access_token": "t", "expires_in": 3600})
    stub.reply(502)
    stub.reply(200, {"status": "FAILED", "reason": "SERVICE_UNAVAILABLE"})
    payment = subject.start()

    world.wait(3)

    assert (world.attempt(payment).status, world.attempt(payment).is_watched) == ("failed", True)


@pytest.mark.parametrize(
    ("result", "payment", "refund"),
    [
        ({"status": "CREATED"}, "Accepted", "Accepted"),
        ({"status": "REJECTED"}, "declined not_approved", "Unknown"),
        ({"status": "TIMEOUT"}, "declined expired", "Unknown"),
        ({"status": "EXPIRED", "reason": "SERVICE_UNAVAILABLE"}, "declined expired", "Unknown"),
        (
            {"status": "FAILED", "reason": "PAYEE_NOT_FOUND"},
            "refused provider_rejected",
            "declined invalid_phone",
        ),
    ],
)
def test_what_a_status_means_for_a_payment_and_for_a_refund(stub, result, payment, refund):
    adapter = scripted("mtn_momo", stub, TOKEN, (200, result), TOKEN, (200, result))

    assert summary(adapter.look_up(CHARGE)) == payment
    assert summary(adapter.look_up_refund(refund_of(CHARGE))) == refund


def test_the_financial_transaction_id_is_the_payers_receipt(stub):
    adapter = scripted("mtn_momo", stub, TOKEN, (200, PAID | {"financialTransactionId": "600"}))

    assert adapter.look_up(CHARGE).payer_receipt == "600"


@pytest.mark.parametrize(
    ("environment", "host", "called"),
    [
        ("production", None, "proxy.momoapi.mtn.com"),
        ("production", "momoapi.momo.africa", "momoapi.momo.africa"),
        ("production", "https://MomoApi.momo.africa/", "momoapi.momo.africa"),
        ("sandbox", "momoapi.momo.africa", "sandbox.momodeveloper.mtn.com"),
    ],
)
def test_a_credential_keeps_the_old_host_unless_it_names_the_new(stub, environment, host, called):
    adapter = scripted("mtn_momo", stub, TOKEN, (202, b""), environment=environment, host=host)

    adapter.start(CHARGE)

    assert [each.url.split("/")[2] for each in adapter.http.exchanges] == [called] * 2


def test_keys_go_to_no_host_but_mtns(stub):
    adapter = scripted("mtn_momo", stub, environment="production", host=stub.url)

    assert summary(adapter.start(CHARGE)) == "refused provider_authentication"
    assert summary(adapter.look_up(CHARGE)) == "NoNews"
    assert stub.requests == []


def test_the_new_platform_is_told_the_market_at_each_login_and_renewal(world, stub):
    secrets = world.sim.secrets("mtn_momo") | {"host": "momoapi.momo.africa"}
    account = world.connect(
        "mtn_momo", environment="production", secrets=secrets, base_url=stub.url
    )
    for reply in (TOKEN, (202,), TOKEN):
        stub.reply(*reply)
    adapter_for(account).start(CHARGE)

    world.clock.shift(55 * 60)
    renew_tokens()
    world.work()

    assert [each.headers["X-Target-Environment"] for each in stub.requests] == ["mtnivorycoast"] * 3


def test_the_new_platform_takes_a_payment(world, mtn):
    world.sim.provider("mtn_momo").is_new_platform = True

    assert world.status(mtn.paid()) == "succeeded"


def test_only_status_reads_are_paced(world, mtn):
    adapter_for(mtn.credential).start(CHARGE)
    assert not CallPace.objects.exists()
    adapter_for(mtn.credential).look_up(CHARGE)
    world.clock.shift(-10)  # as if ten seconds of reads were booked

    adapter = adapter_for(mtn.credential)

    assert (summary(adapter.look_up(CHARGE)), adapter.http.was_held_back) == ("NoNews", True)


def test_an_ignored_prompt_fails_after_five_minutes_and_cannot_then_be_paid(world, mtn):
    payment = mtn.start()
    world.clock.shift(301)

    assert not world.sim.approve("mtn_momo", world.attempt(payment).reference)
    mtn.settle()
    assert world.read(payment)["failure"]["code"] == "not_approved"


def with_backup(world, mtn):
    routes = PayinMethod.objects.get(code=mtn.profile.method).routes
    routes.create(
        provider_id="pawapay",
        provider_method_code="MTN_MOMO_GHA",
        environment="sandbox",
        priority=99,
    )


@pytest.mark.parametrize("fault", [Fault.ERROR_500, Fault.DROP_UNREAD])
def test_a_request_that_mtn_never_took_falls_back_within_three_minutes(world, mtn, fault):
    with_backup(world, mtn)
    world.sim.set_fault("mtn_momo", fault)
    payment = mtn.start()

    world.wait(175, step=5)

    assert world.attempts(payment) == [("mtn_momo", "failed"), ("pawapay", "pending")]


def test_a_request_that_is_slow_to_show_does_not_fall_back(world, mtn):
    with_backup(world, mtn)
    world.sim.provider("mtn_momo").read_lag = timedelta(seconds=90)
    world.sim.set_callback_fault("mtn_momo", CallbackFault.LOST)
    world.sim.set_fault("mtn_momo", Fault.DEBIT_THEN_500)
    payment = mtn.start()

    world.wait(240, step=15)

    assert world.attempts(payment) == [("mtn_momo", "succeeded")]
