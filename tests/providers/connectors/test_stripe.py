"""What is special to Stripe. Its own SDK checks the simulator and our signature check."""

import json
import time
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import stripe
from django.test import Client

from providers.adapter import ForgedCallback
from providers.connectors.stripe import amounts
from providers.connectors.stripe.adapter import API_VERSION, Stripe
from providers.inputs import Account, CallbackRequest, Payer, RefundRequest
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Failed,
    Mismatch,
    NoNews,
    NotFound,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.secrets import Secrets
from providers.simulator import CallbackFault, Fault
from providers.transport.http import HttpClient
from tests.support import direct
from tests.support.conformance import Subject

SECRETS = Secrets({"secret_key": "a-key", "webhook_secret": "a-secret"})
CHARGE = direct.charge(
    reference="ours",
    money=Money(1050, "USD"),
    country="",
    payer=Payer("", "", "payer@example.com", "", ""),
    description="A book",
    method_code="card",
    acknowledged=False,
)
TAGS = {"orchestrator_reference": "ours"}
SESSION = {"id": "cs_1", "livemode": False, "status": "open", "url": "http://127.0.0.1/pay"}
PAID = {
    "id": "pi_1",
    "object": "payment_intent",
    "livemode": False,
    "status": "succeeded",
    "amount": 1050,
    "amount_received": 1050,
    "currency": "usd",
    "metadata": TAGS,
}
DECLINED = PAID | {"status": "requires_payment_method"}


@pytest.fixture
def subject(world):
    return Subject(world, "stripe")


def token(value="pm_card_visa"):
    return {"provider": "stripe", "value": value}


def steps(world):
    return [call.path.rpartition("/")[2] for call in world.posts("stripe")]


def adapter(stub, *replies, environment="sandbox"):
    for reply in replies:
        stub.reply(*reply)
    return Stripe(Account(environment, SECRETS, None), HttpClient(5, stub.url))


def error(status, code="", kind="invalid_request_error"):
    return status, {"error": {"type": kind, "code": code}}


def signed(event, secret="a-secret", age=0, before=""):
    body, at = json.dumps(event), int(time.time()) - age
    signature = stripe.WebhookSignature._compute_signature(f"{at}.{body}", secret)
    headers = {"stripe-signature": f"t={at},{before}v1={signature}"}
    return CallbackRequest("", "", headers, body.encode(), datetime.now(UTC), False)


def succeeded(**changes):
    return {"type": "payment_intent.succeeded", "data": {"object": PAID}} | changes


# Amounts


@pytest.mark.parametrize(
    ("amount", "currency", "units"),
    [(5000, "XOF", 5000), (500000, "MGA", 5000), (5000, "ISK", 500000), (1050, "HUF", 1050)],
)
def test_amounts_use_stripes_factor_both_ways(stub, amount, currency, units):
    money = Money(amount, currency)

    adapter(stub, (200, SESSION)).start(replace(CHARGE, money=money))

    assert f"unit_amount%5D={units}&".encode() in stub.requests[0].body
    assert amounts.to_major(units, currency.lower()) == money.major


def test_an_unsettled_factor_or_a_fraction_of_an_ariary_is_never_routed(world, subject):
    for amount, currency, reason in [
        (5000, "UGX", "currency_not_supported"),
        (5000, "KWD", "currency_not_supported"),
        (500050, "MGA", "amount_precision"),
    ]:
        body = {"payment_method": "PAYIN_CARD_GLOBAL", "amount": amount, "currency": currency}
        [candidate] = world.preview(**body)["candidates"]
        assert reason in json.dumps(candidate["reasons"])


@pytest.mark.parametrize("money", [Money(5000, "UGX"), Money(150, "MGA")])
def test_an_inexact_amount_is_never_sent(stub, money):
    refund = RefundRequest("theirs", money, CHARGE, "", CHARGE.created_at, "")

    outcomes = adapter(stub).start(replace(CHARGE, money=money)), adapter(stub).refund(refund)

    assert [each.failure for each in outcomes] == ["amount_not_supported"] * 2
    assert stub.requests == []


# The hosted page


def test_a_payer_can_try_another_card_after_a_decline(world, subject):
    payment = subject.start(risk={"require_3ds": True})
    world.sim.decline("stripe", world.attempt(payment).reference)
    subject.settle()
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)

    assert world.events(payment) == ["payment.succeeded"]
    form = world.posts("stripe")[0].body
    assert form["payment_method_options[card][request_three_d_secure]"] == "any"


def test_a_session_turns_managed_payments_off(world, subject):
    subject.start()
    form = dict(world.posts("stripe")[0].body)
    assert form.pop("managed_payments[enabled]") == "false"

    key = world.sim.secrets("stripe")["secret_key"]
    headers = {"Authorization": f"Bearer {key}", "Stripe-Version": API_VERSION}
    url = f"{world.sim.base_url('stripe')}/v1/checkout/sessions"
    without = HttpClient(5).request("POST", url, headers=headers, form=form)

    assert "Managed Payments" in without.json["error"]["message"]


@pytest.mark.parametrize("callbacks", [CallbackFault.NONE, CallbackFault.LOST])
def test_a_payer_who_leaves_after_a_decline_was_declined(world, subject, callbacks):
    world.sim.set_callback_fault("stripe", callbacks)
    payment = subject.start()
    world.sim.fail("stripe", world.attempt(payment).reference, "insufficient_funds")

    world.wait(901)

    assert world.read(payment)["failure"]["code"] == "insufficient_funds"
    assert (world.events(payment), subject.is_payable()) == (["payment.failed"], False)


def test_a_decline_is_known_from_its_event_once_the_session_has_lapsed(world, subject):
    payment = subject.start()
    world.sim.set_fault("stripe", Fault.DOWN)
    world.sim.fail("stripe", world.attempt(payment).reference, "expired_card")
    world.work()
    world.sim.set_fault("stripe", Fault.NONE)

    world.wait(3601)

    assert world.read(payment)["failure"]["code"] == "expired_card"
    assert "expire" not in steps(world)


@pytest.mark.parametrize(
    ("status", "progress", "is_settling"),
    [
        ("open", "requires_action", False),
        ("open", "processing", True),
        ("complete", "brand_new", True),
        ("brand_new", "", False),
    ],
)
def test_only_a_payer_who_has_finished_is_settling(stub, status, progress, is_settling):
    session = SESSION | {"status": status, "payment_intent": PAID | {"status": progress}}

    outcome = adapter(stub, (200, session)).look_up(replace(CHARGE, provider_id="cs_1"))

    assert outcome.is_settling is is_settling


def test_a_payment_made_just_before_the_session_is_expired_is_recorded(stub):
    paid = SESSION | {"status": "complete", "payment_intent": PAID}
    replies = (200, SESSION), error(400), (200, paid)

    outcome = adapter(stub, *replies).cancel(replace(CHARGE, provider_id="cs_1"))

    assert outcome == Succeeded(Decimal("10.50"), "usd", receipt="pi_1")


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((200, SESSION | {"status": "complete", "payment_status": "unpaid"}), Unknown),
        ((200, SESSION | {"status": "complete", "payment_status": "paid"}), Unverified),
        ((200, SESSION | {"status": "expired", "payment_intent": PAID}), Succeeded),
        ((200, SESSION | {"status": "complete", "payment_intent": DECLINED}), Failed),
        ((200, SESSION | {"payment_intent": PAID | {"livemode": True}}), Mismatch),
        ((200, SESSION | {"payment_intent": PAID | {"livemode": None}}), Unverified),
        ((200, SESSION | {"payment_intent": PAID | {"amount_received": "1050"}}), Unverified),
        ((200, SESSION | {"id": "cs_2", "status": "expired"}), NoNews),
        (error(404, "resource_missing"), NoNews),
    ],
)
def test_how_an_odd_session_is_read(stub, reply, expected):
    assert type(adapter(stub, reply).look_up(replace(CHARGE, provider_id="cs_1"))) is expected


def test_a_read_is_answered_only_if_stripe_says_that_there_is_no_such_session(stub):
    replies = error(404, "resource_missing"), (404, b""), error(429, "rate_limit"), error(401)
    subject, charge = adapter(stub, *replies), replace(CHARGE, provider_id="cs_1")

    assert [subject.look_up(charge).is_answer for _ in replies] == [True, False, False, False]


@pytest.mark.parametrize(
    "reply", [(200, b"<html>"), (200, SESSION | {"url": "javascript:1"}), (502, b"")]
)
def test_a_session_without_a_usable_link_is_abandoned(stub, reply):
    assert adapter(stub, reply).start(CHARGE).kind == "abandoned"


@pytest.mark.parametrize("card", ["", "pm_1"])
@pytest.mark.parametrize(("environment", "livemode"), [("sandbox", True), ("production", False)])
def test_a_key_of_the_other_mode_stops_before_anyone_can_pay(stub, environment, livemode, card):
    subject = adapter(stub, (200, SESSION | {"livemode": livemode}), environment=environment)

    outcome = subject.start(replace(CHARGE, token=card))

    assert (outcome.kind, outcome.failure) == ("refused", "provider_authentication")


# Tokens


def test_a_saved_card_is_confirmed_only_once_its_intent_is_stored(world, subject):
    payment = subject.start(token=token("pm_card_saved"))

    assert (world.status(payment), steps(world)) == ("succeeded", ["payment_intents", "confirm"])
    assert "confirm" not in world.posts("stripe")[0].body
    assert "pm_card_saved" not in json.dumps(
        list(world.attempt(payment).exchanges.values()), default=str
    )


@pytest.mark.parametrize(("fault", "confirms"), [(Fault.DEBIT_THEN_500, 1), (Fault.ERROR_500, 2)])
def test_a_confirmation_is_resent_only_if_it_never_ran(world, subject, fault, confirms):
    world.sim.set_fault("stripe", fault)
    world.sim.set_callback_fault("stripe", CallbackFault.LOST)
    payment = subject.start(token=token())
    assert world.attempts(payment) == [("stripe", "unknown")]
    world.sim.set_fault("stripe", Fault.NONE)

    subject.settle()

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)
    assert steps(world) == ["payment_intents", *["confirm"] * confirms]


@pytest.mark.parametrize(
    ("card", "failure", "code"),
    [
        ("InsufficientFunds", "insufficient_funds", "insufficient_funds"),
        ("StolenCard", "declined", "stolen_card"),
    ],
)
def test_a_declined_intent_is_canceled_before_it_counts(world, subject, card, failure, code):
    payment = subject.start(token=token(f"pm_card_visa_chargeDeclined{card}"))

    attempt = world.attempt(payment)
    assert (attempt.failure_kind, attempt.provider_code) == ("declined", code)
    assert world.read(payment)["failure"]["code"] == failure
    assert (steps(world)[-1], subject.is_payable()) == ("cancel", False)


def test_3d_secure_sends_the_payer_to_the_bank_and_then_holds_the_money(world, subject):
    payment = subject.start(token=token(), risk={"require_3ds": True}, capture_method="manual")
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)
    assert (world.status(payment), world.sim.ledger()) == ("authorized", [])
    world.act(payment, "capture")

    assert (world.status(payment), len(world.sim.ledger())) == ("succeeded", 1)


def test_an_unanswered_challenge_is_canceled_at_our_expiry(world, subject):
    payment = subject.start(token=token("pm_card_authenticationRequired"))

    world.wait(901)

    assert (world.read(payment)["failure"]["code"], subject.is_payable()) == ("expired", False)


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ((200, b"<html>"), Unknown),
        ((400, b"<html>"), Unknown),
        ((200, PAID | {"status": "brand_new"}), Unknown),
        (error(400, "payment_intent_unexpected_state"), Unknown),
        (error(400, kind="idempotency_error"), Unknown),
        (error(409, "idempotency_key_in_use"), Unknown),
        (error(429, "lock_timeout"), Unknown),
        (error(500, kind="card_error"), Unknown),
        (error(400, "brand_new"), Stuck),
        (error(402, "brand_new", "card_error"), Stuck),
        (error(402, "brand_new"), Stuck),
        (error(401), Failed),
        ((429, b""), Failed),
        (error(429, "rate_limit"), Failed),
    ],
)
def test_a_confirmation_fails_outright_only_if_stripe_never_ran_it(stub, reply, expected):
    outcome = adapter(stub, reply).start(replace(CHARGE, provider_id="pi_1"))

    assert type(outcome) is expected
    assert stub.requests[0].headers["Idempotency-Key"] == "ours-confirm"


# Captures and refunds


def test_a_lost_capture_is_found_and_not_repeated(world, subject):
    payment = subject.paid(capture_method="manual")
    world.sim.set_fault("stripe", Fault.DROP_CONNECTION)
    world.sim.set_callback_fault("stripe", CallbackFault.LOST)

    world.act(payment, "capture")
    subject.settle()

    assert (world.status(payment), steps(world).count("capture")) == ("succeeded", 1)


def test_a_part_captured_in_the_dashboard_is_reported_as_that_part(stub):
    subject = adapter(stub, (200, PAID | {"amount_received": 500}))

    assert subject.look_up(replace(CHARGE, provider_id="pi_1")).amount == 5


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ({"data": [], "has_more": False}, NotFound),
        ({"data": [], "has_more": True}, NoNews),
        ({"data": [{"status": "succeeded"}, {"status": "pending", "metadata": TAGS}]}, Accepted),
        ({"data": [{"status": "failed", "metadata": TAGS}]}, Failed),
    ],
)
def test_a_lost_refund_is_found_by_its_metadata(stub, listed, expected):
    refund = RefundRequest("ours", CHARGE.money, CHARGE, "", CHARGE.created_at, "")

    assert type(adapter(stub, (200, listed)).look_up_refund(refund)) is expected


# Webhooks


def test_any_one_of_several_signatures_will_do(stub):
    notice = adapter(stub).read_callback(signed(succeeded(), before="v1=00,v0=é,v1=é,"))

    assert (notice.reference, notice.outcome.amount) == ("ours", Decimal("10.50"))


@pytest.mark.parametrize("change", [{"secret": "another"}, {"age": 400}, {"age": -400}])
def test_a_wrong_or_stale_signature_is_refused(stub, change):
    with pytest.raises(ForgedCallback):
        adapter(stub).read_callback(signed(succeeded(), **change))


def test_a_test_mode_event_is_no_sale_on_a_live_account(stub):
    notice = adapter(stub, environment="production").read_callback(signed(succeeded()))

    assert isinstance(notice.outcome, Mismatch)


def test_other_modes_and_other_accounts_events_make_no_sale(world, subject):
    payment = subject.start()
    ours = PAID | {"metadata": {"orchestrator_reference": world.attempt(payment).reference}}

    for event in (
        succeeded(data={"object": ours}, account="acct_1"),
        succeeded(data={"object": ours | {"livemode": True}}),
        {"type": "customer.created", "data": {"object": {"id": "cus_1"}}},
    ):
        sent = signed(event, world.sim.secrets("stripe")["webhook_secret"])
        url = subject.credential.callback_url
        assert Client().post(url, sent.body, "application/json", headers=sent.headers).json() == {
            "received": True
        }
    world.work()

    assert world.status(payment) == "pending"
    assert [case.kind for case in world.attempt(payment).cases.all()] == ["mismatch"]


def test_the_sdk_verifies_the_simulators_events_and_reads_its_replies(world, subject, monkeypatch):
    monkeypatch.setattr(stripe, "enable_telemetry", False)
    secrets = world.sim.secrets("stripe")
    payment = subject.paid()
    world.act(payment, "refunds", {"amount": 50})
    client = stripe.StripeClient(
        secrets["secret_key"],
        stripe_version=API_VERSION,
        base_addresses={"api": world.sim.base_url("stripe")},
    ).v1

    events = [
        stripe.Webhook.construct_event(
            each.body, each.headers["Stripe-Signature"], secrets["webhook_secret"]
        )
        for each in world.sim.deliveries()
    ]
    session = client.checkout.sessions.retrieve(
        world.attempt(payment).provider_reference, {"expand": ["payment_intent"]}
    )
    declined = client.payment_intents.create(
        {"amount": 900, "currency": "eur", "payment_method": "pm_card_visa_chargeDeclined"}
    )

    assert [type(each.data.object) for each in events] == [
        stripe.PaymentIntent,
        stripe.checkout.Session,
        stripe.Refund,
    ]
    assert session.payment_intent.amount_received == 1050
    with pytest.raises(stripe.CardError):
        client.payment_intents.confirm(declined.id)
