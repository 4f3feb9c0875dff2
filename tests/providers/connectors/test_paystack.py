"""What is special to Paystack."""

import hmac
import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from payments.models import Case
from providers.adapter import ForgedCallback
from providers.connectors.paystack.adapter import Paystack
from providers.money import Money
from providers.outcomes import ENTER_OTP, Accepted
from providers.simulator import OTP, CallbackFault, Fault
from routing.models import PayinMethod
from tests.support.direct import callback, charge, refund_of, scripted, summary

CHARGE = charge(method_code="mtn")
CARD = charge(method_code="card")
PAID = {
    "status": "success",
    "domain": "test",
    "amount": 500000,
    "requested_amount": 500000,
    "fees": 10000,
    "currency": "XOF",
}
NOT_FOUND = (400, {"status": False, "message": "Transaction reference not found"})
INVALID = (400, {"status": False, "message": "Invalid provider"})
RATE_LIMITED = (429, {"status": False, "message": "Rate limit exceeded!", "code": "rate_limited"})


def transaction(http_status=200, **data):
    return http_status, {"status": True, "data": {"reference": CHARGE.reference, **data}}


def pay(world, code="mtn", method="PAYIN_MTN_CI", phone="+2250500000001", **fields):
    world.connect("paystack")
    routes = PayinMethod.objects.get(code=method).routes
    routes.filter(environment="sandbox").delete()
    routes.create(provider_id="paystack", provider_method_code=code, environment="sandbox")
    return world.pay(phone, method, **fields)


def test_5000_xof_is_sent_as_500000_and_reads_back_as_5000_with_its_fee(world):
    payment = pay(world)
    world.approve(payment)
    world.wait(900, step=300)

    assert world.posts("paystack")[0].body["amount"] == 500000
    assert [debit.amount for debit in world.sim.ledger()] == [5000]
    assert (world.status(payment), world.attempt(payment).fee) == ("succeeded", 100)
    assert world.read(payment)["receipt"].startswith("SIM")


@pytest.mark.parametrize(
    ("code", "method", "phone", "sent"),
    [
        ("atl", "PAYIN_AIRTELTIGO_GH", "+233270000001", "0270000001"),
        ("mpesa", "PAYIN_MPESA_KE", "0700000001", "+254700000001"),
    ],
)
def test_each_country_gets_its_own_form_of_phone_number(world, code, method, phone, sent):
    payment = pay(world, code, method, phone, amount=1050)
    world.approve(payment)

    assert [(debit.amount, debit.phone) for debit in world.sim.ledger()] == [(10.5, sent)]
    assert world.status(payment) == "succeeded"


def test_a_request_for_a_code_outlasts_polling_and_a_wrong_code(world):
    payment = pay(world, "vod", "PAYIN_VODAFONE_GH", "+233200000001")
    world.wait(30, step=5)
    world.act(payment, "authenticate", {"otp": "000000"})
    assert world.read(payment)["next_action"]["type"] == "otp"

    world.act(payment, "authenticate", {"otp": OTP})

    assert world.status(payment) == "succeeded"


def test_the_link_in_a_lost_reply_is_recovered_without_charging_again(world):
    world.sim.set_fault("paystack", Fault.DROP_CONNECTION)
    payment = pay(world, "wave", "PAYIN_WAVE_CI")

    world.wait(30, step=15)

    assert world.read(payment)["next_action"]["type"] == "redirect"
    assert len(world.posts("paystack")) == 1


def test_a_charge_that_verify_hides_is_neither_made_twice_nor_given_up(world):
    world.connect("paystack")
    world.route("paystack", "pawapay", method="PAYIN_MTN_CI")
    world.sim.deal_faults("paystack", [Fault.DEBIT_THEN_500])
    world.sim.set_callback_fault("paystack", CallbackFault.LOST)
    world.sim.set_lookup_blind("paystack", True)
    payment = world.pay("+2250500000001", "PAYIN_MTN_CI")

    world.wait(240, step=30)
    assert (world.attempts(payment), len(world.posts("paystack"))) == ([("paystack", "unknown")], 1)
    world.sim.set_lookup_blind("paystack", False)
    world.wait(60)

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)


def test_a_prompt_that_is_never_answered_expires_after_three_minutes(world):
    payment = pay(world)

    world.wait(170)
    assert world.status(payment) == "pending"
    world.wait(15)

    assert world.read(payment)["failure"]["code"] == "expired"


def test_an_event_with_no_requested_amount_is_believed_without_a_read(world):
    payment = pay(world)
    world.sim.set_lookup_blind("paystack", True)

    world.approve(payment)

    assert b"requested_amount" not in world.sim.deliveries("paystack")[0].body
    assert world.status(payment) == "succeeded"


def test_a_declined_card_leaves_the_page_open_for_another(world):
    world.sim.set_callback_fault("paystack", CallbackFault.LOST)
    payment = pay(world, "card", "PAYIN_CARD_GLOBAL", currency="NGN", amount=25000)

    world.sim.decline("paystack", world.attempt(payment).reference)
    world.wait(15)
    assert world.read(payment)["next_action"]["type"] == "redirect"
    world.approve(payment)
    world.wait(15)

    assert world.events(payment) == ["payment.succeeded"]


def test_an_abandoned_card_link_ends_with_no_case_and_can_still_be_paid(world):
    payment = pay(world, "card", "PAYIN_CARD_GLOBAL", currency="NGN", amount=25000)

    world.wait(1860, step=310)
    failure = world.read(payment)["failure"]
    assert (failure["code"], failure["confirmed"], Case.objects.count()) == ("expired", False, 0)
    world.approve(payment)

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_a_refund_that_fails_days_later_is_read_again(world):
    payment = pay(world)
    world.approve(payment)
    world.act(payment, "refunds")
    world.wait(15)
    world.wait(3 * 86400)
    assert world.refunds(payment) == [(5000, "succeeded")]

    with world.sim.lock:
        paystack = world.sim.provider("paystack")
        paystack.fail_refund(paystack.refunds[0])
    world.work()

    assert world.refunds(payment) == [(5000, "failed")]


def test_a_refund_that_paystack_cannot_find_is_not_sent_again(world):
    payment = pay(world)
    world.approve(payment)
    world.sim.set_fault("paystack", Fault.DEBIT_THEN_500)
    world.sim.set_lookup_blind("paystack", True)
    world.act(payment, "refunds", {"amount": 1000})
    world.wait(30, step=15)
    assert world.refunds(payment) == [(1000, "pending")]

    world.sim.set_lookup_blind("paystack", False)
    world.wait(30, step=15)

    assert world.refunds(payment) == [(1000, "succeeded")]
    assert [credit.amount for credit in world.sim.refunds()] == [1000]


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        ([INVALID, NOT_FOUND], "refused provider_rejected"),
        ([INVALID, transaction(status="ongoing")], "Unknown"),
        ([INVALID, (502, b"")], "Unknown"),
        ([(400, {"status": False, "message": "Duplicate Transaction Reference"})], "Unknown"),
        ([(403, b"<html>")], "Unknown"),
        ([(200, {"status": True, "data": []})], "Unknown"),
        ([transaction(400, status="failed", message="LOW_BALANCE")], "declined insufficient_funds"),
        ([transaction(status="failed", message="Operator timed out")], "declined declined"),
        ([transaction(status="timeout")], "declined expired"),
        ([(200, {"status": False, "data": {"status": "failed"}})], "declined declined"),
        ([transaction(status="send_pin")], "Unknown"),
        ([transaction(status="open_url", url="javascript:1")], "Unknown"),
        ([transaction(**PAID | {"amount": 510000, "fees": None})], "Unverified"),
    ],
)
def test_a_reply_to_a_charge_counts_for_no_more_than_it_proves(stub, replies, expected):
    assert summary(scripted("paystack", stub, *replies).start(CHARGE)) == expected


@pytest.mark.parametrize("reply", [(500, b""), transaction(authorization_url="javascript:1")])
def test_a_checkout_with_no_usable_link_is_abandoned(stub, reply):
    assert scripted("paystack", stub, reply).start(CARD).kind == "abandoned"


def test_a_link_that_was_never_shown_is_abandoned(stub):
    adapter = scripted("paystack", stub, transaction(status="abandoned"))

    assert adapter.look_up(charge(method_code="card", acknowledged=False)).kind == "abandoned"


@pytest.mark.parametrize(("amount", "read_as"), [(510000, 5000), (520000, 5200), (400000, 4000)])
@pytest.mark.parametrize("requested", [500000, None])
def test_only_a_fee_passed_on_to_the_payer_is_taken_off_the_amount(
    stub, amount, read_as, requested
):
    reply = transaction(**PAID | {"amount": amount, "requested_amount": requested})

    outcome = scripted("paystack", stub, reply).look_up(CHARGE)

    assert (outcome.amount, outcome.fee) == (Decimal(read_as), 100)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"domain": "live"}, "Mismatch"),
        ({"domain": None}, "Unverified"),
        ({"currency": None}, "Unverified"),
        ({"status": "reversed"}, "Unverified"),
        ({"status": "reversal-pending"}, "Unverified"),
        ({"reference": "another"}, "NoNews"),
    ],
)
def test_a_verified_transaction_must_be_this_one_in_this_mode(stub, changes, expected):
    adapter = scripted("paystack", stub, transaction(**PAID | changes))

    assert summary(adapter.look_up(CHARGE)) == expected


@pytest.mark.parametrize(("environment", "mode"), [("sandbox", "live"), ("production", "test")])
def test_a_key_of_the_other_mode_sends_nothing(stub, environment, mode):
    adapter = scripted("paystack", stub, environment=environment, secret_key=f"sk_{mode}_x")

    assert (adapter.start(CHARGE).kind, stub.requests) == ("not_sent", [])


def signed(event, **data):
    body = json.dumps({"event": event, "data": data}).encode()
    return callback(body, {"x-paystack-signature": hmac.new(b"key", body, "sha512").hexdigest()})


@pytest.mark.parametrize("missing", ["fees", "requested_amount"])
@pytest.mark.parametrize(("amount", "is_believed"), [(500000, True), (510000, False)])
def test_an_event_that_does_not_set_the_fee_apart_counts_only_for_our_exact_amount(
    stub, missing, amount, is_believed
):
    adapter = scripted("paystack", stub, secret_key="key")
    request = signed("charge.success", **PAID | {"amount": amount, missing: None})

    assert not adapter.read_callback(request).authenticated
    assert adapter.verify_callback(request, CHARGE) is is_believed
    with pytest.raises(ForgedCallback):
        adapter.read_callback(callback(request.body, {"x-paystack-signature": "é"}))


@pytest.mark.parametrize(
    "step", ["pending", "processing", "processed", "failed", "needs-attention"]
)
def test_a_refund_event_asks_for_its_payments_refunds_to_be_read(stub, step):
    request = signed(f"refund.{step}", status=step, transaction_reference=CHARGE.reference)

    notice = scripted("paystack", stub, secret_key="key").read_callback(request)

    assert (notice.reference, notice.may_concern_refunds) == (CHARGE.reference, True)
    assert summary(notice.outcome) == "NoNews"


def test_a_lost_refund_is_found_by_its_note_on_a_later_page(stub):
    refund = refund_of(CHARGE)
    other = PAID | {"id": 1, "status": "processed", "merchant_note": "Another refund"}
    ours = other | {"id": 2, "merchant_note": refund.reference}
    adapter = scripted("paystack", stub, (200, {"data": [other]}), (200, {"data": [ours]}))

    outcome = adapter.look_up_refund(refund)

    assert (outcome.provider_id, outcome.is_for(Money(5000, "XOF"))) == ("2", True)


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ("processing", "Accepted"),
        ("needs-attention", "Unknown"),
        ("failed", "refused provider_rejected"),
    ],
)
def test_a_refund_has_failed_only_when_paystack_says_so(stub, status, expected):
    adapter = scripted("paystack", stub, (200, {"data": {"id": 7, "status": status}}))

    assert summary(adapter.look_up_refund(refund_of(CHARGE, "7"))) == expected


@pytest.mark.parametrize("reply", [RATE_LIMITED, (429, b"<html>")])
def test_a_429_was_not_run_and_leaves_an_open_charge_open(stub, reply):
    adapter = scripted("paystack", stub, *[reply] * 4)

    assert adapter.start(CHARGE).is_throttled
    assert adapter.start(CARD).is_throttled
    assert adapter.refund(refund_of(CHARGE)).is_throttled
    assert adapter.submit_otp(CHARGE) == Accepted(ENTER_OTP)


@pytest.mark.parametrize(
    ("reply", "is_answer"), [(NOT_FOUND, True), (RATE_LIMITED, False), ((500, b""), False)]
)
def test_only_not_found_answers_a_read_of_what_paystack_once_had(stub, reply, is_answer):
    adapter = scripted("paystack", stub, *[reply] * 3)

    outcomes = [adapter.look_up(each) for each in (CHARGE, CARD)]
    outcomes.append(adapter.look_up_refund(refund_of(CHARGE, "7")))

    assert {(summary(each), each.is_answer) for each in outcomes} == {("NoNews", is_answer)}


@pytest.mark.parametrize(
    ("reply", "is_answer"), [((200, {"data": []}), True), (RATE_LIMITED, False)]
)
def test_a_search_for_a_lost_refund_is_answered_only_by_a_list(stub, reply, is_answer):
    assert (
        scripted("paystack", stub, reply).look_up_refund(refund_of(CHARGE)).is_answer is is_answer
    )


def test_a_lost_charge_that_verify_lacks_is_never_proved_absent(stub):
    created_at = datetime.now(UTC) - timedelta(hours=1)
    lost = charge(method_code="mtn", acknowledged=False, created_at=created_at)

    assert summary(scripted("paystack", stub, NOT_FOUND).look_up(lost)) == "NoNews"


@pytest.mark.parametrize(
    ("asked", "status", "is_settling"),
    [
        (CARD, "abandoned", False),
        (CARD, "ongoing", False),
        (CARD, "failed", False),
        (CARD, "pending", True),
        (CHARGE, "pending", False),
    ],
)
def test_only_a_card_in_progress_is_settling(stub, asked, status, is_settling):
    adapter = scripted("paystack", stub, *[transaction(status=status)] * 2)

    assert adapter.look_up(asked).is_settling is is_settling


def test_a_declined_card_is_remembered(stub):
    reply = transaction(status="failed", gateway_response="Expired Card")

    outcome = scripted("paystack", stub, reply).look_up(CARD)

    assert summary(outcome.last_decline) == "declined expired_card"


@pytest.mark.parametrize(
    ("method", "path", "live_calls"),
    [
        ("GET", "/transaction/verify/reference", 3000),
        ("POST", "/transaction/initialize", 1200),
        ("POST", "/charge", 1200),
        ("GET", "/charge/reference", 1200),
        ("POST", "/charge/submit_otp", 600),
        ("POST", "/refund", 600),
        ("GET", "/refund", 600),
    ],
)
def test_calls_keep_to_the_published_limits(method, path, live_calls):
    [live], [test] = (Paystack.rate_limits(method, path, is_live=each) for each in (True, False))

    assert (live.calls, live.seconds, test.calls, test.seconds) == (live_calls, 60, 100, 60)
