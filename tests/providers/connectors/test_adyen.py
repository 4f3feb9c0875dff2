"""What is special to Adyen: its decimals, its live host, and results that come only by webhook."""

import json

import pytest
from Adyen.client import AdyenClient
from Adyen.util import is_valid_hmac_notification

from payments.models import Case, Refund
from payments.work.adapter_inputs import charge_for
from providers.connectors.adyen.adapter import Adyen
from providers.connectors.adyen.amounts import read_success, write_amount
from providers.inputs import Account
from providers.money import Money
from providers.secrets import Secrets
from providers.simulator import CallbackFault, Fault
from providers.transport.http import HttpClient
from tests.support import direct
from tests.support.conformance import Subject

SECRETS = {"api_key": "key", "merchant_account": "Shop", "hmac_key": "00ff"}
DAY = 24 * 3600


@pytest.fixture
def subject(world):
    return Subject(world, "adyen")


def test_adyens_sdk_verifies_the_simulators_webhooks(world, subject):
    world.act(subject.paid(), "refunds")

    key, deliveries = world.sim.secrets("adyen")["hmac_key"], world.sim.deliveries()
    verdicts = [is_valid_hmac_notification(json.loads(each.body), key) for each in deliveries]
    assert verdicts == [True, True]


@pytest.mark.parametrize(
    ("currency", "value"),
    [("CLP", 500000), ("ISK", 500000), ("CVE", 50), ("IDR", 50), ("XOF", 5000), ("KWD", 5000)],
)
def test_amounts_are_in_adyens_own_decimals(currency, value):
    amount = write_amount(Money(5000, currency))

    assert amount == {"currency": currency, "value": value}
    assert read_success({"amount": amount}).is_for(Money(5000, currency))


def test_a_fraction_of_a_rupiah_is_never_sent(world, subject):
    body = {"amount": 1500050, "currency": "IDR", "payment_method": "PAYIN_CARD_GLOBAL"}

    response = world.api.post("/v1/payments", body)
    world.work()

    assert "amount_precision_not_supported" in response.json()["error"]["message"]
    assert world.sim.calls("adyen") == []


def test_production_calls_only_the_host_that_a_valid_prefix_names(world, subject):
    charge = charge_for(world.attempt(subject.start()))

    def urls_called(**secrets):
        http = HttpClient(1, barred="No call leaves this test")
        Adyen(Account("production", Secrets(SECRETS | secrets), None), http).start(charge)
        return [each.url for each in http.exchanges]

    sdk = AdyenClient(live_endpoint_prefix="abc123-Shop")
    expected = sdk._determine_api_url("live", "https://checkout-test.adyen.com/v71/paymentLinks")
    assert urls_called(live_url_prefix="abc123-Shop") == [expected]
    assert urls_called(live_url_prefix="other.example/") == urls_called() == []
    assert urls_called(live_url_prefix="abc123-Shop", hmac_key="not hex") == []


def test_a_refused_card_leaves_the_link_open_for_another(world, subject):
    payment = subject.start()
    world.sim.decline("adyen", world.attempt(payment).reference)
    subject.settle()
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)

    assert world.events(payment) == ["payment.succeeded"]


def test_a_payer_who_leaves_after_a_refusal_was_declined(world, subject):
    payment = subject.start()
    world.sim.fail("adyen", world.attempt(payment).reference, "Not enough balance")
    world.work()

    world.wait(901)

    assert world.read(payment)["failure"]["code"] == "insufficient_funds"


def test_a_completed_link_is_paid_only_once_it_is_authorised(world, subject):
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    payment = subject.paid()
    assert (world.status(payment), world.read(payment)["next_action"]) == ("pending", None)
    assert world.act(payment, "cancel").status_code == 409

    world.sim.release_callbacks()
    world.work()

    assert (world.events(payment), Case.objects.count()) == (["payment.succeeded"], 0)
    assert world.act(payment, "refunds").status_code < 300


@pytest.mark.parametrize("status", ["completed", "paid"])
def test_a_completed_link_that_is_never_authorised_is_a_case(world, subject, status):
    payment = subject.start()
    world.sim.provider("adyen").charges[0].status = status

    world.wait(4000, step=1000)

    assert (world.events(payment), Case.objects.get().resolved_at) == ([], None)
    assert "PATCH" not in [call.method for call in world.sim.calls()]


def test_a_payer_who_leaves_half_way_makes_no_case_and_may_still_pay(world, subject):
    payment = subject.start()
    world.sim.provider("adyen").charges[0].status = "paymentPending"

    world.wait(1815, step=605)
    failure = world.read(payment)["failure"]
    assert (failure["code"], failure["confirmed"], Case.objects.count()) == ("expired", False, 0)

    world.approve(payment)
    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_a_link_that_we_could_not_expire_lapses_in_a_day(world, subject):
    payment = subject.start()

    world.wait(DAY + 1)

    assert world.read(payment)["failure"]["confirmed"] is True
    assert "PATCH" not in [call.method for call in world.sim.calls()]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((400, {"status": 400, "errorCode": "702"}), "refused provider_rejected"),
        ((401, {"status": 401, "errorCode": "000"}), "refused provider_authentication"),
        ((403, {"status": 403, "errorCode": "010"}), "refused provider_authentication"),
        ((422, {"status": 422, "errorCode": "167"}), "refused provider_rejected"),
        ((429, b""), "throttled"),
        ((409, {"status": 409, "errorCode": "704"}), "Unknown"),
        ((500, {"status": 500, "errorCode": "903"}), "Unknown"),
        ((403, b"<html>"), "Unknown"),
    ],
)
def test_how_a_refunds_error_is_read(stub, reply, expected):
    refund = direct.refund_of(direct.charge(receipt="PSP1"))

    outcome = direct.scripted("adyen", stub, reply).refund(refund)

    is_throttled = getattr(outcome, "is_throttled", False)
    assert ("throttled" if is_throttled else direct.summary(outcome)) == expected


def test_a_refund_waits_a_week_for_its_webhook_before_it_is_a_case(world, subject):
    payment = subject.paid()
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    world.act(payment, "refunds")

    world.wait(6 * DAY)
    assert (world.refunds(payment), Case.objects.count()) == ([(1050, "pending")], 0)
    world.wait(2 * DAY)
    assert Case.objects.get().resolved_at is None

    world.sim.release_callbacks()
    world.work()
    assert world.refunds(payment) == [(1050, "succeeded")]


def test_a_received_refund_fails_by_webhook(world, subject):
    payment = subject.paid()
    world.sim.set_fault("adyen", Fault.DECLINE)

    world.act(payment, "refunds")

    assert (world.refunds(payment), world.sim.refunds()) == ([(1050, "failed")], [])


def test_a_refund_that_adyen_has_already_seen_is_not_failed(world, subject, stub):
    payment = subject.paid()
    world.connect("adyen", base_url=stub.url)
    stub.reply(422, {"status": 422, "errorCode": "704"})

    world.act(payment, "refunds")

    assert Refund.objects.get().status == "unknown"


def test_a_payment_that_finishes_after_its_link_expired_is_recorded(world, subject):
    payment = subject.start()
    world.act(payment, "cancel")

    world.sim.debit_late("adyen", world.attempt(payment).reference)
    world.work()

    assert world.events(payment) == ["payment.canceled", "payment.succeeded"]
