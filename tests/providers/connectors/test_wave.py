"""What is special to Wave."""

import hmac
import json
import time

import pytest

from providers.adapter import ForgedCallback
from providers.connectors.wave.simulator import UNSIGNED_API_KEY, WEBHOOK_SECRET
from providers.outcomes import NoNews
from providers.simulator import CallbackFault
from routing.models import PayinMethod
from tests.support.conformance import Subject
from tests.support.direct import adapter_at, callback, charge, refund_of, scripted, summary

CHARGE = charge(method_code="wave", provider_id="cos-1")
PAID = {
    "id": "cos-1",
    "checkout_status": "complete",
    "payment_status": "succeeded",
    "amount": "5000",
    "currency": "XOF",
}
EVENT = json.dumps({"type": "checkout.session.completed", "data": PAID}).encode()


@pytest.fixture
def wave(world):
    """Wave first, then PaiementPro."""
    subject = Subject(world, "wave")
    PayinMethod.objects.get(code="PAYIN_WAVE_CI").routes.create(
        provider_id="paiementpro", provider_method_code="WAVECI", environment="sandbox", priority=9
    )
    return subject


def signature(age=0, joint=""):
    timestamp = int(time.time()) - age
    signed = f"{timestamp}{joint}".encode() + EVENT
    digest = hmac.new(WEBHOOK_SECRET.encode(), signed, "sha256").hexdigest()
    return f"t={timestamp},v1=00,v1={digest}"


def test_5000_xof_is_sent_as_a_string_and_reads_back_as_5000(world, wave):
    payment = wave.paid()

    assert world.posts("wave")[0].body["amount"] == "5000"
    assert [debit.amount for debit in world.sim.ledger()] == [5000]
    assert world.status(payment) == "succeeded"


def test_a_payer_who_was_short_of_funds_can_still_pay_the_same_link(world, wave):
    payment = wave.start()
    link = world.read(payment)["next_action"]

    world.sim.decline("wave", world.attempt(payment).reference)
    wave.settle()
    assert world.read(payment)["next_action"] == link
    world.approve(payment)

    assert world.attempts(payment) == [("wave", "succeeded")]


def test_a_payer_who_gives_up_after_a_failed_try_fails_with_its_cause(world, wave):
    payment = wave.start()
    world.sim.decline("wave", world.attempt(payment).reference)
    world.work()

    world.wait(900)

    assert world.read(payment)["failure"]["code"] == "insufficient_funds"
    assert (world.attempts(payment), wave.is_payable()) == ([("wave", "failed")], False)


@pytest.mark.parametrize("code", ["kyb-limits-exceeded", "payment-failure"])
def test_after_an_error_on_waves_side_the_link_is_expired_before_falling_back(world, wave, code):
    payment = wave.start()

    world.sim.fail("wave", world.attempt(payment).reference, code)
    world.work()

    assert world.attempts(payment) == [("wave", "failed"), ("paiementpro", "pending")]
    assert not wave.is_payable()


def test_the_link_is_expired_when_our_own_time_runs_out(world, wave):
    payment = wave.start()

    world.wait(900)

    assert (world.read(payment)["failure"]["code"], wave.is_payable()) == ("expired", False)


def test_a_cancel_that_loses_to_the_payer_records_the_sale(world, wave):
    world.sim.set_callback_fault("wave", CallbackFault.LOST)
    payment = wave.start()
    world.approve(payment)

    world.act(payment, "cancel")

    assert world.events(payment) == ["payment.succeeded"]


def test_a_key_without_request_signing_needs_no_signing_secret(simulator):
    simulator.reset()
    url = simulator.base_url("wave")
    plain = adapter_at("wave", url, api_key=UNSIGNED_API_KEY, signing_secret=None)
    lacking = adapter_at("wave", url, signing_secret=None)

    assert summary(plain.start(CHARGE)) == "Accepted"
    assert lacking.start(CHARGE).provider_code == "missing-signature"


@pytest.mark.parametrize("base_url", ["", "https://API.wave.com"])
def test_a_sandbox_credential_never_reaches_wave_itself(base_url):
    # Barred, so that nothing could leave the machine even if the guard were gone.
    adapter = adapter_at("wave", base_url, barred="No call may be made")

    outcomes = [adapter.start(CHARGE), adapter.refund(refund_of(CHARGE))]
    adapter.cancel(CHARGE)

    assert all(each.kind == "not_sent" and "no sandbox" in each.detail for each in outcomes)
    assert adapter.http.exchanges == []


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((401, {"error": {"code": "api-key-revoked"}}), "refused provider_authentication"),
        ((401, {"code": "authorization-error"}), "refused provider_authentication"),
        ((403, {"code": "disabled-wallet"}), "refused provider_rejected"),
        (
            (200, {"id": "cos-1", "wave_launch_url": "javascript:1"}),
            "abandoned provider_unavailable",
        ),
        ((502, b"<html>"), "abandoned provider_unavailable"),
    ],
)
def test_any_failure_to_make_a_link_took_nothing(stub, reply, expected):
    assert summary(scripted("wave", stub, reply).start(CHARGE)) == expected


@pytest.mark.parametrize(
    ("expire", "changes", "expected"),
    [
        (200, {"checkout_status": "expired"}, "Succeeded"),
        (200, {"checkout_status": "expired", "payment_status": "cancelled"}, "declined expired"),
        (500, {"checkout_status": "open", "payment_status": "processing"}, "Accepted"),
        (409, {"payment_status": "cancelled"}, "Unknown"),
        (409, {"amount": None}, "Unverified"),
        (404, {"id": "cos-2"}, "NoNews"),
    ],
)
def test_a_cancel_reports_what_the_session_then_shows(stub, expire, changes, expected):
    adapter = scripted("wave", stub, (expire, b""), (200, PAID | changes))

    assert summary(adapter.cancel(CHARGE)) == expected


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((400, {"code": "checkout-refund-failed"}), "refused provider_rejected"),
        ((400, {"error_code": "insufficient-funds"}), "refused insufficient_funds"),
        ((422, {"code": "never-heard-of"}), "refused provider_rejected"),
        ((401, b""), "refused provider_authentication"),
        ((409, {"code": "never-heard-of"}), "Unknown"),
        ((404, b"<html>"), "Unknown"),
        ((500, {"code": "checkout-refund-failed"}), "Unknown"),
        ((200, b"<html>", {"Content-Type": "text/html"}), "Unknown"),
    ],
)
def test_an_odd_reply_to_a_refund_is_not_a_refund(stub, reply, expected):
    assert summary(scripted("wave", stub, reply).refund(refund_of(CHARGE))) == expected


def test_only_a_fresh_signature_is_believed_without_a_read(stub):
    proofs = [
        {"wave-signature": signature()},
        {"wave-signature": signature(age=3600)},
        {"authorization": f"Bearer {WEBHOOK_SECRET}"},
    ]

    notices = [scripted("wave", stub).read_callback(callback(EVENT, each)) for each in proofs]

    assert [notice.authenticated for notice in notices] == [True, False, False]


def test_a_webhook_without_the_secret_is_refused(stub):
    forged = [signature(joint="."), "t=é,v1=é", "t=1,v1=é"]

    for headers in [{}, {"authorization": "Bearer x"}, *({"wave-signature": s} for s in forged)]:
        with pytest.raises(ForgedCallback):
            scripted("wave", stub).read_callback(callback(EVENT, headers))


def test_a_retry_under_way_never_leads_to_another_provider(stub):
    retrying = charge(method_code="wave", provider_id="cos-1")
    session = {"id": "cos-1", "payment_status": "processing"}
    session["last_payment_error"] = {"code": "payment-failure"}
    replies = [(200, session | {"checkout_status": status}) for status in ("open", "expired")]
    wave = scripted("wave", stub, *replies)

    outcomes = [summary(wave.look_up(retrying)) for _ in replies]

    assert outcomes == ["Accepted", "declined not_approved"]


def test_a_refund_reply_that_is_not_empty_proves_nothing(stub):
    wave = scripted("wave", stub, (200, {"error": "upstream failed"}))

    assert summary(wave.refund(refund_of(charge(provider_id="cos-1")))) == "Unknown"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("blocked-account", "declined account_blocked"),
        ("cross-border-payment-not-allowed", "declined declined"),
        ("customer-age-restricted", "declined declined"),
        ("insufficient-funds", "declined insufficient_funds"),
        ("payer-mobile-mismatch", "declined invalid_phone"),
        ("never-heard-of", "declined unspecified"),
    ],
)
def test_a_failed_try_is_noted_from_a_read_or_an_event(stub, code, expected):
    failed = {"id": "cos-1", "last_payment_error": {"code": code}}
    wave = scripted("wave", stub, (200, failed | {"checkout_status": "open"}))
    event = json.dumps({"type": "checkout.session.payment_failed", "data": failed}).encode()

    notice = wave.read_callback(callback(event, {"authorization": f"Bearer {WEBHOOK_SECRET}"}))

    outcomes = [wave.look_up(CHARGE), notice.outcome]
    assert [summary(each.last_decline) for each in outcomes] == [expected] * 2


@pytest.mark.parametrize(
    ("status", "payment_status", "is_settling"),
    [
        ("complete", "processing", True),
        ("complete", "cancelled", False),
        ("open", "processing", False),
    ],
)
def test_only_a_complete_checkout_is_settling(stub, status, payment_status, is_settling):
    session = PAID | {"checkout_status": status, "payment_status": payment_status}

    assert scripted("wave", stub, (200, session)).look_up(CHARGE).is_settling is is_settling


def test_a_rate_limit_turns_a_call_away_unread(stub):
    wave = scripted("wave", stub, *[(429, {"code": "too-many-requests"})] * 4)

    assert wave.start(CHARGE).is_throttled
    assert wave.refund(refund_of(CHARGE)).is_throttled
    assert wave.cancel(CHARGE) == NoNews("HTTP 429")


def test_a_session_that_wave_does_not_know_is_an_answer_but_no_failure(stub):
    wave = scripted("wave", stub, (404, {"code": "checkout-session-not-found"}))

    assert wave.look_up(CHARGE) == NoNews("HTTP 404", is_answer=True)


def test_the_payer_quotes_the_transaction_id(stub):
    wave = scripted("wave", stub, (200, PAID | {"transaction_id": "TAB12"}))

    assert wave.look_up(CHARGE).payer_receipt == "TAB12"
