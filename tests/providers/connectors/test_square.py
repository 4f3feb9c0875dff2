"""What is special to Square: the order behind a link, its payments, and signed webhooks."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.test import Client
from square.types.payment_updated_event import PaymentUpdatedEvent
from square.types.refund_updated_event import RefundUpdatedEvent
from square.utils.webhooks_helper import verify_signature

from payments.models import Case
from providers.connectors.square.replies import read_completed, read_error, read_refund_error
from providers.outcomes import Failed, Mismatch, Unknown, Unverified
from providers.simulator import CallbackFault, Fault
from providers.transport.http import Reply
from tests.support import direct
from tests.support.conformance import Subject

SIGNATURE = "x-square-hmacsha256-signature"
PAYMENT = {"id": "p1", "location_id": "here", "total_money": {"amount": 1050, "currency": "USD"}}


@pytest.fixture
def subject(world):
    return Subject(world, "square")


def test_squares_sdk_verifies_and_parses_the_simulators_webhooks(world, subject):
    world.act(subject.paid(), "refunds")
    paid, refunded = world.sim.deliveries()

    for each in (paid, refunded):
        assert verify_signature(
            request_body=each.body.decode(),
            signature_header=each.headers[SIGNATURE],
            signature_key=world.sim.secrets("square")["webhook_signature_key"],
            notification_url=subject.credential.callback_url,
        )
    payment = PaymentUpdatedEvent.model_validate_json(paid.body).data.object.payment
    refund = RefundUpdatedEvent.model_validate_json(refunded.body).data.object.refund
    assert (payment.total_money.amount, refund.payment_id) == (1050, payment.id)


@pytest.mark.parametrize("headers", [{}, {SIGNATURE: "é"}])
def test_a_webhook_without_its_signature_is_refused(subject, headers):
    body = json.dumps({"type": "payment.updated"})

    response = Client().post(
        subject.credential.callback_url, body, "application/json", headers=headers
    )

    assert response.status_code == 401


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"location_id": "elsewhere"}, Mismatch),
        ({"location_id": None}, Unverified),
        ({"total_money": {"amount": True, "currency": "USD"}}, Unverified),
        ({"total_money": {"amount": 1050, "currency": "BTC"}}, Unverified),
    ],
)
def test_a_completed_payment_that_does_not_check_out(changes, expected):
    assert type(read_completed(PAYMENT | changes, "here")) is expected


def test_yen_have_no_decimals_and_the_fee_counts_adjustments():
    total, *fees = [{"amount": amount, "currency": "JPY"} for amount in (5000, 180, -30)]
    changes = {"total_money": total, "processing_fee": [{"amount_money": fee} for fee in fees]}

    outcome = read_completed(PAYMENT | changes, "here")

    assert (outcome.amount, outcome.fee) == (Decimal(5000), Decimal(150))


@pytest.mark.parametrize(
    ("status", "code", "expected"),
    [
        (400, "REFUND_AMOUNT_INVALID", Failed),
        (400, "IDEMPOTENCY_KEY_REUSED", Unknown),
        (400, "BRAND_NEW", Unknown),
        (500, "BAD_REQUEST", Unknown),
    ],
)
def test_only_a_known_refusal_did_nothing(status, code, expected):
    assert type(read_error(Reply(status, {"errors": [{"code": code}]}, {}))) is expected


# All that the specification lists for RefundPayment.
REFUND_ERRORS = """CARD_MISMATCH CARD_PRESENCE_REQUIRED CARD_TOKEN_USED GENERIC_DECLINE
INSUFFICIENT_PERMISSIONS_FOR_REFUND INVALID_CARD INVALID_CARD_DATA INVALID_FEES
PAYMENT_NOT_REFUNDABLE PAYMENT_NOT_REFUNDABLE_DUE_TO_DISPUTE REFUND_AMOUNT_INVALID REFUND_DECLINED
REFUND_ERROR_PAYMENT_NEEDS_COMPLETION UNSUPPORTED_CARD_BRAND UNSUPPORTED_COUNTRY
UNSUPPORTED_CURRENCY UNSUPPORTED_INSTRUMENT_TYPE UNSUPPORTED_SOURCE_TYPE VALUE_TOO_HIGH
VERSION_MISMATCH"""


def test_every_published_refusal_ends_a_refund(stub):
    refund = direct.refund_of(direct.charge(receipt="p1"))

    for code in REFUND_ERRORS.split():
        outcome = direct.scripted("square", stub, (400, {"errors": [{"code": code}]})).refund(
            refund
        )
        assert (type(outcome), outcome.provider_code) == (Failed, code)


@pytest.mark.parametrize(
    ("status", "category", "codes", "expected"),
    [
        (400, "REFUND_ERROR", ["BRAND_NEW"], "declined unspecified"),
        (400, "API_ERROR", ["BRAND_NEW"], "Unknown"),
        (500, "REFUND_ERROR", ["BRAND_NEW"], "Unknown"),
        (402, "PAYMENT_METHOD_ERROR", ["TEMPORARY_ERROR"], "Unknown"),
        (408, "INVALID_REQUEST_ERROR", ["REQUEST_TIMEOUT"], "Unknown"),
        (409, "INVALID_REQUEST_ERROR", ["CONFLICT"], "Unknown"),
        (400, "INVALID_REQUEST_ERROR", ["BAD_REQUEST", "IDEMPOTENCY_KEY_REUSED"], "Unknown"),
    ],
)
def test_an_unlisted_refusal_ends_a_refund_but_a_doubt_does_not(status, category, codes, expected):
    errors = [{"category": category, "code": code} for code in codes]

    assert direct.summary(read_refund_error(Reply(status, {"errors": errors}, {}))) == expected


@pytest.mark.parametrize("status", ["APPROVED", "PENDING"])
def test_a_payment_under_way_is_settling(stub, status):
    order = {"order": {"id": "o1", "state": "OPEN", "tenders": [{"id": "p1"}]}}
    square = direct.scripted(
        "square", stub, (200, order), (200, {"payment": PAYMENT | {"status": status}})
    )

    assert square.look_up(direct.charge(provider_id="o1")).is_settling


@pytest.mark.parametrize(("status", "is_answer"), [(404, True), (429, False), (500, False)])
def test_only_a_missing_order_is_an_answer(stub, status, is_answer):
    square = direct.scripted("square", stub, (status, {}))

    assert square.look_up(direct.charge(provider_id="o1")).is_answer is is_answer


def test_a_declined_card_leaves_the_link_open_for_another(world, subject):
    world.sim.set_callback_fault("square", CallbackFault.LOST)
    payment = subject.start()
    world.sim.decline("square", world.attempt(payment).reference)
    subject.settle()
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)
    subject.settle()

    assert world.events(payment) == ["payment.succeeded"]


def test_a_decline_that_nothing_follows_is_why_the_payment_fails(world, subject):
    payment = subject.start()
    world.sim.fail("square", world.attempt(payment).reference, "INSUFFICIENT_FUNDS")

    world.wait(1200, step=300)

    assert world.read(payment)["failure"]["code"] == "insufficient_funds"
    assert not subject.is_payable()


@pytest.mark.parametrize("callbacks", [CallbackFault.NONE, CallbackFault.LOST])
def test_the_receipt_is_shown_and_a_late_fee_is_kept(world, subject, callbacks):
    world.sim.set_callback_fault("square", callbacks)
    payment = subject.paid()
    [paid] = world.sim.provider("square").charges[0].payments
    assert (world.read(payment)["receipt"], world.attempt(payment).fee) == (
        paid["receipt_number"].upper(),
        None,
    )

    world.wait(3600, step=600)

    assert (world.attempt(payment).fee, world.events(payment)) == (31, ["payment.succeeded"])


def test_cancel_finds_a_payment_that_we_had_not_heard_of(world, subject):
    world.sim.set_callback_fault("square", CallbackFault.LOST)
    payment = subject.start()
    world.approve(payment)

    world.act(payment, "cancel")

    assert world.events(payment) == ["payment.succeeded"]


def test_a_deleted_link_is_not_canceled_while_a_payment_is_under_way(world, subject, stub):
    payment = subject.start()
    order = {"id": world.attempt(payment).provider_reference, "state": "DRAFT"}
    world.connect("square", base_url=stub.url)
    stub.reply(200, {"order": order})
    stub.reply(200, {"cancelled_order_id": order["id"]})
    stub.reply(200, {"order": order | {"state": "CANCELED", "tenders": [{"id": "p1"}]}})
    stub.reply(200, {"payment": PAYMENT | {"status": "APPROVED"}})

    world.act(payment, "cancel")

    assert not stub.replies
    assert world.status(payment) == "pending"


def test_a_refund_that_square_accepts_and_then_fails_is_failed(world, subject):
    payment = subject.paid()
    world.sim.set_fault("square", Fault.DECLINE)

    world.act(payment, "refunds")
    subject.settle()

    assert (world.refunds(payment), world.sim.refunds()) == ([(1050, "failed")], [])


@pytest.mark.parametrize("slug", ["square", "mollie", "paypal"])
def test_a_refund_that_takes_days_is_no_case(world, slug):
    subject = Subject(world, slug)
    world.sim.provider(slug).refund_takes = timedelta(days=9)
    payment = subject.paid()
    world.act(payment, "refunds")

    world.wait(8 * 86400, step=2 * 86400)
    assert world.refunds(payment) == [(1050, "pending")]
    world.wait(2 * 86400, step=86400)

    assert (world.refunds(payment), Case.objects.count()) == ([(1050, "succeeded")], 0)


def test_a_second_refund_waits_while_the_first_is_pending(world, subject):
    world.sim.provider("square").refund_takes = timedelta(hours=2)
    payment = subject.paid()
    world.act(payment, "refunds", {"amount": 200})
    world.act(payment, "refunds", {"amount": 300})

    world.wait(8 * 3600, step=3600)

    assert sorted(world.refunds(payment)) == [(200, "succeeded"), (300, "succeeded")]
