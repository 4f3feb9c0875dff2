"""What is special to PayPal: it is our capture, not the payer's approval, that moves the money."""

import json
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
from django.test import Client

from payments.models import Callback, Case
from payments.work.adapter_inputs import charge_for
from providers.connectors.paypal.adapter import SIGNATURE_FIELDS, PayPal
from providers.inputs import Account, CallbackRequest, Payer, RefundRequest
from providers.money import Money
from providers.outcomes import Accepted, Failed, Mismatch, NoNews, Succeeded, Unknown, Unverified
from providers.secrets import Secrets
from providers.simulator import CallbackFault, Fault
from providers.transport.http import HttpClient
from tests.support import direct
from tests.support.conformance import Subject
from tests.support.threads import at_once

CHARGE = direct.charge(
    reference="ours",
    money=Money(1050, "USD"),
    country="",
    payer=Payer("", "", "payer@example.com", "", ""),
    description="A book",
    method_code="paypal",
    provider_id="ORDER",
    receipt="CAPTURE",
)
REFUND = RefundRequest("back", Money(500, "USD"), CHARGE, "", CHARGE.created_at, "")
CAPTURE = {
    "id": "CAPTURE",
    "status": "COMPLETED",
    "custom_id": "ours",
    "amount": {"currency_code": "USD", "value": "10.50"},
}
TOKEN = (200, {"access_token": "a-token", "expires_in": 3600})


class FreshTokens:
    def get(self, name, fetch):
        return fetch()[0]

    def discard(self, name, token):
        pass


@pytest.fixture
def subject(world):
    return Subject(world, "paypal")


def adapter(stub, *replies, token=TOKEN):
    for reply in replies:
        stub.reply(*token)
        stub.reply(*reply)
    secrets = Secrets({"client_id": "an-id", "client_secret": "a-secret", "webhook_id": "HOOK"})
    return PayPal(Account("sandbox", secrets, FreshTokens()), HttpClient(5, stub.url))


def completed(*captures):
    units = [{"payments": {"captures": list(captures)}}]
    return 201, {"id": "ORDER", "status": "COMPLETED", "purchase_units": units}


def issue(code, status=422):
    return status, {"details": [{"issue": code}], "debug_id": "abc"}


def refusal(code, status=422, name="UNPROCESSABLE_ENTITY"):
    return status, issue(code)[1] | {"name": name}


def callback(body, headers=None):
    return CallbackRequest("", "", headers or {}, body, datetime.now(UTC), False)


def captures(world):
    return world.sim.provider("paypal").capture_request_ids


def approved_under(world, subject, fault):
    """A payment whose first capture met `fault`, with no callback to tell what happened."""
    payment = subject.start()
    world.sim.set_fault("paypal", fault)
    world.sim.set_callback_fault("paypal", CallbackFault.LOST)
    world.approve(payment)
    world.wait(15)
    world.sim.set_fault("paypal", Fault.NONE)
    return payment


# Capturing


def test_the_return_racing_the_webhook_makes_one_capture(world, subject):
    payment = subject.start()
    attempt = world.attempt(payment)
    world.sim.set_callback_fault("paypal", CallbackFault.LATE)
    world.sim.approve("paypal", attempt.reference)
    world.sim.set_callback_fault("paypal", CallbackFault.NONE)

    at_once(partial(Client().get, charge_for(attempt).return_url), world.sim.release_callbacks)
    messages = world.take_messages()
    assert len({name for name, _ in messages}) == 2  # one task from each
    while messages:
        world.run_at_once(messages * 2)
        messages = world.take_messages()

    assert captures(world) == [f"{attempt.reference}-capture"]
    assert (world.events(payment), len(world.sim.ledger())) == (["payment.succeeded"], 1)


@pytest.mark.parametrize("fault", [Fault.DEBIT_THEN_500, Fault.DROP_CONNECTION])
def test_a_lost_capture_reply_is_settled_by_reading_the_order(world, subject, fault):
    payment = approved_under(world, subject, fault)
    assert world.attempts(payment) == [("paypal", "unknown")]
    assert world.act(payment, "cancel").json()["error"]["code"] == "payment_not_cancelable"

    subject.settle()

    assert world.events(payment) == ["payment.succeeded"]
    assert (len(captures(world)), len(world.sim.ledger())) == (1, 1)
    assert world.attempt(payment).fee == 32


def test_a_capture_that_never_ran_is_sent_again_even_after_our_expiry(world, subject):
    payment = approved_under(world, subject, Fault.ERROR_500)

    world.wait(1000)

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)
    assert captures(world) == [f"{world.attempt(payment).reference}-capture"]


@pytest.mark.parametrize(
    ("fault", "kind"), [(Fault.DECLINE, "declined"), (Fault.REFUSE, "refused")]
)
def test_a_failed_capture_is_never_tried_again(world, subject, fault, kind):
    payment = approved_under(world, subject, fault)

    world.wait(600, step=200)

    assert (world.status(payment), world.attempt(payment).failure_kind) == ("failed", kind)
    assert (len(captures(world)), world.sim.ledger()) == (1, [])


def test_an_order_approved_after_our_expiry_is_never_captured(world, subject):
    payment = subject.start()
    world.wait(901)

    world.approve(payment)
    world.wait(600, step=200)

    assert (world.read(payment)["failure"]["code"], captures(world)) == ("expired", [])


@pytest.mark.parametrize(
    "reply", [(200, {"id": "ORDER", "status": "APPROVED"}), issue("INVALID_RESOURCE_ID", 404)]
)
def test_an_order_whose_capture_was_sent_is_not_reported_canceled(stub, reply):
    outcome = adapter(stub, reply).cancel(replace(CHARGE, capture_sent=True))

    assert not isinstance(outcome, Failed)


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (completed(CAPTURE | {"status": "DECLINED"}), Failed),
        (completed(CAPTURE | {"status": "DECLINED"}, CAPTURE), Succeeded),
        (completed(CAPTURE | {"status": "REFUNDED"}), Succeeded),
        (completed(CAPTURE | {"status": "PENDING"}), Unknown),
        (completed(CAPTURE | {"amount": None}), Unverified),
        (completed(CAPTURE | {"custom_id": "another"}), Mismatch),
        (completed(), Unknown),
        ((201, completed(CAPTURE)[1] | {"id": "ANOTHER"}), Unknown),
        ((201, b"<html>"), Unknown),
        (issue("ORDER_ALREADY_CAPTURED"), Unknown),
        (issue("DUPLICATE_INVOICE_ID"), Unknown),
        (issue("BRAND_NEW"), Unknown),
        (issue("INVALID_RESOURCE_ID", 404), Unknown),
        (issue("INSTRUMENT_DECLINED", 500), Unknown),
        (issue("REDIRECT_PAYER_FOR_ALTERNATE_FUNDING"), Failed),
    ],
)
def test_only_the_captures_own_status_or_a_known_issue_settles_it(stub, reply, expected):
    assert type(adapter(stub, reply).capture(CHARGE)) is expected
    assert stub.requests[-1].headers["PayPal-Request-Id"] == "ours-capture"


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (refusal("AUTH_CAPTURE_NOT_ENABLED"), "refused provider_rejected"),
        (refusal("CONSENT_NEEDED", 403, "NOT_AUTHORIZED"), "refused provider_authentication"),
        (refusal("REFERENCED_CARD_EXPIRED"), "declined expired_card"),
        (refusal("AGREEMENT_ALREADY_CANCELLED"), "declined declined"),
        (refusal("INVALID_IBAN"), "declined unspecified"),
        (refusal("INVALID_RESOURCE_ID", 404, "RESOURCE_NOT_FOUND"), "declined unspecified"),
        (refusal("ORDER_ALREADY_CAPTURED"), "Unknown"),
        (refusal("ORDER_COMPLETION_IN_PROGRESS"), "Unknown"),
        (refusal("DUPLICATE_INVOICE_ID"), "Unknown"),
        (refusal("BRAND_NEW", 409, "RESOURCE_CONFLICT"), "Unknown"),
        (refusal("BRAND_NEW", 500), "Unknown"),
        ((429, b""), "NoNews"),
    ],
)
def test_paypals_refusal_ends_a_capture_unless_it_points_to_another(stub, reply, expected):
    assert direct.summary(adapter(stub, reply).capture(CHARGE)) == expected


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ((200, {"id": "ORDER", "status": "APPROVED"}), "declined provider_rejected"),
        ((200, completed(CAPTURE)[1]), "Succeeded"),
        (issue("INVALID_RESOURCE_ID", 404), "NoNews"),
    ],
)
def test_a_refused_repeat_counts_only_if_the_order_shows_no_capture(stub, order, expected):
    paypal = adapter(stub, refusal("AUTH_CAPTURE_NOT_ENABLED"), order)

    assert direct.summary(paypal.capture(replace(CHARGE, capture_sent=True))) == expected


@pytest.mark.parametrize("first", [Fault.NONE, Fault.ERROR_500, Fault.RATE_LIMIT])
def test_a_capture_that_the_account_may_not_make_ends_the_payment(world, subject, first):
    payment = subject.start()
    world.sim.deal_faults("paypal", [first])

    world.sim.fail("paypal", world.attempt(payment).reference, "AUTH_CAPTURE_NOT_ENABLED")
    world.wait(2400, step=200)

    assert (world.events(payment), len(captures(world))) == (["payment.failed"], 1)
    assert (world.attempt(payment).failure_code, Case.objects.count()) == ("provider_rejected", 0)


def test_a_pending_capture_is_never_ended_by_time(world, subject):
    world.sim.provider("paypal").capture_takes = timedelta(hours=5)
    payment = subject.paid()

    world.wait(4 * 3600, step=3600)
    assert world.status(payment) == "pending"
    world.wait(2 * 3600, step=3600)

    assert world.events(payment) == ["payment.succeeded"]


# Orders and tokens


@pytest.mark.parametrize("rel", ["approve", "payer-action"])
def test_the_payers_link_has_either_name(stub, rel):
    links = [
        {"rel": "self", "href": "http://127.0.0.1/a"},
        {"rel": rel, "href": "http://127.0.0.1/b"},
    ]
    reply = 201, {"id": "ORDER", "status": "CREATED", "links": links}

    assert adapter(stub, reply).start(CHARGE).action.url == "http://127.0.0.1/b"


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        ((201, {"id": "ORDER", "status": "CREATED", "links": 5}), "abandoned"),
        ((503, b""), "abandoned"),
        (issue("BRAND_NEW"), "abandoned"),
        (issue("COMPLIANCE_VIOLATION"), "declined"),
    ],
)
def test_a_failed_create_falls_back_unless_it_is_about_risk(stub, reply, kind):
    assert adapter(stub, reply).start(CHARGE).kind == kind


def test_a_fraction_of_a_forint_is_never_rounded(stub):
    money = Money(150, "HUF")

    started = adapter(stub).start(replace(CHARGE, money=money))
    refunded = adapter(stub).refund(replace(REFUND, money=money))

    assert {started.failure, refunded.failure} == {"amount_not_supported"}
    assert stub.requests == []


def test_one_token_serves_every_call_until_paypal_refuses_it(world, subject):
    subject.paid()
    world.sim.revoke_tokens("paypal")

    payment = subject.paid()

    assert world.status(payment) == "succeeded"
    assert [call.path for call in world.posts("paypal")].count("/v1/oauth2/token") == 2


@pytest.mark.parametrize("token", [(401, {}), (500, b""), (200, {"access_token": "a\nb"})])
def test_a_capture_with_no_token_is_not_a_failure(stub, token):
    assert isinstance(adapter(stub, completed(CAPTURE), token=token).capture(CHARGE), NoNews)
    assert len(stub.requests) == 1


# Refunds


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((201, {"id": "REFUND", "status": "PENDING"}), Accepted),
        ((201, {"id": "REFUND", "status": "COMPLETED"}), Unverified),
        (issue("PREVIOUS_REQUEST_IN_PROGRESS", 409), Unknown),
        (issue("REFUND_TIME_LIMIT_EXCEEDED"), Failed),
        (refusal("CURRENCY_MISMATCH"), Failed),
        (refusal("PLATFORM_FEE_NOT_ENABLED"), Failed),
        (refusal("DUPLICATE_INVOICE_ID"), Unknown),
    ],
)
def test_a_refund_goes_to_the_capture(stub, reply, expected):
    assert type(adapter(stub, reply).refund(REFUND)) is expected
    assert stub.requests[-1].path == "/v2/payments/captures/CAPTURE/refund"


def test_the_id_of_another_refund_does_not_settle_ours(stub):
    other = CAPTURE | {"id": "OTHER", "custom_id": "another"}
    paypal = adapter(stub, (200, other), (200, completed(CAPTURE)[1]))

    outcome = paypal.look_up_refund(replace(REFUND, provider_id="OTHER"))

    assert direct.summary(outcome) == "NotFound"


# Webhooks


def same_checksum(body, genuine):
    """`body`, with spaces and tabs before its last brace that give it `genuine`'s CRC32."""

    def padded(tabs):
        return body[:-1] + bytes(9 if tabs >> place & 1 else 32 for place in range(64)) + b"}"

    plain = zlib.crc32(padded(0))
    missing, wanted, basis = plain ^ zlib.crc32(genuine), 0, []
    for tabs in (1 << place for place in range(64)):  # a CRC is linear, so this is elimination
        change = zlib.crc32(padded(tabs)) ^ plain
        for known, its_tabs in basis:
            if change ^ known < change:
                change, tabs = change ^ known, tabs ^ its_tabs
        basis.append((change, tabs))
        if missing ^ change < missing:
            missing, wanted = missing ^ change, wanted ^ tabs
    return padded(wanted)


def test_an_event_that_paypal_vouches_for_still_only_prompts_a_read(world, subject):
    subject.paid()
    genuine = world.sim.deliveries()[-1]
    payment = subject.start()
    attempt, event = world.attempt(payment), json.loads(genuine.body)
    event["resource"]["custom_id"] = attempt.reference
    event["resource"]["supplementary_data"]["related_ids"]["order_id"] = attempt.provider_reference
    body = same_checksum(json.dumps(event).encode(), genuine.body)
    request = callback(body, {name.lower(): value for name, value in genuine.headers.items()})
    assert direct.adapter_at("paypal", world.sim.base_url("paypal")).verify_callback(
        request, CHARGE
    )

    Client().post(genuine.url, body, "application/json", headers=genuine.headers)
    world.work()

    assert (world.status(payment), Callback.objects.latest("pk").status) == ("pending", "checked")
    assert world.sim.calls("paypal")[-1].path.endswith(attempt.provider_reference)
    world.approve(payment)
    assert (world.events(payment), Case.objects.count()) == (["payment.succeeded"], 0)


def test_a_capture_event_settles_a_lost_reply_by_a_read(world, subject):
    payment = subject.start()
    world.sim.set_fault("paypal", Fault.DEBIT_THEN_500)

    world.approve(payment)

    assert world.status(payment) == "succeeded"
    assert set(Callback.objects.values_list("status", flat=True)) == {"checked"}


@pytest.mark.parametrize(
    ("reply", "verified"),
    [
        ((200, {"verification_status": "SUCCESS"}), True),
        ((200, {"verification_status": "FAILURE"}), False),
        ((500, {"verification_status": "SUCCESS"}), False),
    ],
)
def test_verification_sends_the_events_own_bytes(stub, reply, verified):
    body = '{"event_type" :"X",\n"summary":"é\\/", "n":1.10}'.encode()
    request = callback(body, dict.fromkeys(SIGNATURE_FIELDS, "x"))

    assert adapter(stub, reply).verify_callback(request, CHARGE) is verified
    assert body in stub.requests[-1].body
    assert json.loads(stub.requests[-1].body)["webhook_id"] == "HOOK"


def test_an_event_names_what_to_read_and_claims_nothing(stub):
    def read(kind, resource):
        event = {"event_type": f"PAYMENT.{kind}", "resource": resource}
        notice = adapter(stub).read_callback(callback(json.dumps(event).encode()))
        assert isinstance(notice.outcome, NoNews)
        return notice.reference, notice.provider_id, notice.is_refund

    related = CAPTURE | {"supplementary_data": {"related_ids": {"order_id": "ORDER"}}}
    refund = CAPTURE | {"id": "REFUND", "custom_id": "back"}

    assert read("CAPTURE.COMPLETED", related) == ("", "ORDER", False)
    assert read("CAPTURE.DENIED", CAPTURE) == ("ours", "", False)
    assert read("CAPTURE.REFUNDED", refund) == ("back", "REFUND", True)
    assert read("REFUND.FAILED", refund) == ("back", "REFUND", True)
    assert read("CAPTURE.REVERSED", related) == ("", "", False)
