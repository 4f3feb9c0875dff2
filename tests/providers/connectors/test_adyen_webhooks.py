"""Adyen's webhooks: none that is authentic is refused, and some take back a result."""

import json

import pytest
from Adyen.util import generate_notification_sig, generate_payload_sig
from django.test import Client

from payments.desk.interventions import resolve_case
from payments.models import Case
from providers.adapter import ForgedCallback, UnreadableCallback
from providers.connectors.adyen.webhooks import read_webhook
from providers.inputs import Account
from providers.outcomes import Accepted, Mismatch, NoNews, Succeeded
from providers.secrets import Secrets
from providers.simulator import CallbackFault
from tests.support.conformance import Subject

KEY = "00ff"
SANDBOX = Account("sandbox", Secrets({"merchant_account": "Shop", "hmac_key": KEY}), None)
ITEM = {
    "pspReference": "PSP1",
    "merchantAccountCode": "Shop",
    "merchantReference": "ours",
    "amount": {"currency": "EUR", "value": 1050},
    "eventCode": "AUTHORISATION",
    "success": "true",
}
UNDOINGS = [
    ("CANCELLATION", "true"),
    ("CANCEL_OR_REFUND", "true"),
    ("CAPTURE", "false"),
    ("CAPTURE_FAILED", "true"),
    ("EXPIRE", "true"),
    ("MANUAL_REVIEW_REJECT", "true"),
    ("TECHNICAL_CANCEL", "true"),
]


@pytest.fixture
def subject(world):
    return Subject(world, "adyen")


@pytest.fixture
def adyen(world):
    return world.sim.provider("adyen")


def webhook(live="false", key=KEY, sent_as=None, **changes):
    """Signed by Adyen's SDK. `sent_as` gives other spellings of the signed values."""
    item = ITEM | changes
    proof = {"additionalData": {"hmacSignature": generate_notification_sig(item, key).decode()}}
    items = [{"NotificationRequestItem": item | proof | (sent_as or {})}]
    return json.dumps({"live": live, "notificationItems": items}).encode()


def open_cases():
    return Case.objects.filter(resolved_at=None)


def judge(staff, paid):
    resolve_case(case=open_cases().get(), paid=paid, note="Seen at Adyen", user=staff.user)


# Reading


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, Succeeded),
        ({"success": "false"}, Accepted),
        ({"success": "false", "merchantAccountCode": "AnotherShop"}, NoNews),
        ({"live": "true"}, NoNews),
        ({"merchantAccountCode": "AnotherShop"}, Mismatch),
        ({"eventCode": "CANCEL_OR_REFUND", "success": "false"}, NoNews),
        ({"eventCode": "MANUAL_REVIEW_ACCEPT"}, NoNews),
        ({"eventCode": "OFFER_CLOSED"}, NoNews),
        ({"sent_as": {"success": True, "originalReference": None}}, Succeeded),
    ],
)
def test_how_a_webhook_is_read(changes, expected):
    assert type(read_webhook(webhook(**changes), SANDBOX).outcome) is expected


@pytest.mark.parametrize(
    ("event", "success"), [*UNDOINGS, ("REFUND_FAILED", "true"), ("REFUNDED_REVERSED", "true")]
)
def test_an_event_that_takes_money_back_is_a_reversal(event, success):
    assert read_webhook(webhook(eventCode=event, success=success), SANDBOX).outcome.is_reversal


@pytest.mark.parametrize(
    ("reason", "failure"),
    [("Expired Card", "expired_card"), ("FRAUD", "declined"), ("Brand new", "declined")],
)
def test_a_refused_card_gives_its_reason(reason, failure):
    decline = read_webhook(webhook(success="false", reason=reason), SANDBOX).outcome.last_decline

    assert (decline.kind, decline.failure, decline.provider_code) == ("declined", failure, reason)


@pytest.mark.parametrize(
    ("body", "error"),
    [
        (webhook().replace(b"1050", b"1051"), ForgedCallback),
        (webhook().replace(b"hmacSignature", b"other"), ForgedCallback),
        (webhook(sent_as={"merchantReference": "ours "}), ForgedCallback),
        (webhook(key="ff00"), ForgedCallback),
        (b"<xml/>", UnreadableCallback),
        (b'{"notificationItems": []}', UnreadableCallback),
        (b'{"a": 1e9999999999999999999999}', UnreadableCallback),
    ],
    ids=["altered", "unsigned", "padded", "other-key", "not-json", "empty", "huge-number"],
)
def test_a_webhook_that_is_refused(body, error):
    with pytest.raises(error):
        read_webhook(body, SANDBOX)


def test_a_refund_event_that_names_the_payment_is_matched_by_its_own_id():
    notice = read_webhook(webhook(eventCode="REFUND"), SANDBOX)

    assert (notice.is_refund, notice.reference, notice.provider_id) == (True, "", "PSP1")


# Adyen's queue


def test_no_authentic_event_holds_up_the_queue(world, subject, adyen):
    key, url = adyen.hmac_key.hex(), subject.credential.callback_url
    odd = [
        {"merchantReference": " Order 7\t"},
        {"merchantReference": "a:b\\c \u00e9\x00" + "x" * 500},
        {"merchantReference": "", "eventCode": "REPORT_AVAILABLE"},
        {"eventCode": "BRAND_NEW", "success": ""},
        {"eventCode": "REFUND", "pspReference": "", "merchantReference": "refund-"},
        {"amount": {"currency": "", "value": ""}, "sent_as": {"amount": None}},
    ]
    other_kind = b'{"type": "recurring.token.created"}'
    proof = {"HmacSignature": generate_payload_sig(other_kind, key).decode()}

    replies = [Client().post(url, webhook(key=key, **each), "application/json") for each in odd]
    replies.append(Client().post(url, other_kind, "application/json", headers=proof))
    world.work()

    assert [each.status_code for each in replies] == [200] * 7
    assert (
        Client().post(url, other_kind + b" ", "application/json", headers=proof).status_code == 400
    )
    assert Case.objects.count() == 0


def test_each_authentic_event_of_a_batch_is_applied(world, subject, adyen):
    world.sim.set_callback_fault("adyen", CallbackFault.LOST)
    payments = [subject.start() for _ in range(3)]
    account = world.sim.secrets("adyen")["merchant_account"]
    items = []
    for link, key in zip(
        adyen.charges, [adyen.hmac_key.hex(), KEY, adyen.hmac_key.hex()], strict=True
    ):
        body = webhook(key=key, merchantAccountCode=account, merchantReference=link.reference)
        items += json.loads(body)["notificationItems"]

    def post(*items):
        batch = {"live": "false", "notificationItems": items}
        return Client().post(subject.credential.callback_url, batch, "application/json").status_code

    assert (post(*items, None), post(items[1], items[1])) == (200, 401)
    world.work()
    assert [world.status(each) for each in payments] == ["succeeded", "pending", "succeeded"]


def test_events_signed_before_and_after_a_change_of_key_are_believed(world, subject, adyen):
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    before, old = subject.paid(), world.sim.secrets("adyen")
    adyen.hmac_key = b"a new key"
    keys = {"hmac_key": adyen.hmac_key.hex(), "previous_hmac_key": old["hmac_key"]}
    world.connect("adyen", secrets=old | keys)
    after = subject.paid()

    world.sim.release_callbacks()
    world.work()

    assert [each.status for each in world.sim.deliveries()] == [200, 200]
    assert (world.status(before), world.status(after)) == ("succeeded", "succeeded")


# Results that are taken back


@pytest.mark.parametrize("event", ["CANCEL_OR_REFUND", "EXPIRE", "MANUAL_REVIEW_REJECT"])
def test_a_payment_that_is_undone_is_a_case_in_either_order(world, subject, adyen, event):
    told = subject.paid()
    adyen.modify(adyen.charges[0], event)
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    untold = subject.paid()
    world.sim.set_callback_fault("adyen", CallbackFault.NONE)
    adyen.modify(adyen.charges[1], event)
    world.work()

    world.sim.release_callbacks()
    world.work()

    assert (world.events(told), world.events(untold)) == (["payment.succeeded"], [])
    assert [event in case.detail for case in open_cases()] == [True, True]


def test_canceling_a_refused_try_says_nothing_of_a_good_one(world, subject, adyen):
    payment, link = subject.start(), adyen.charges[0]
    adyen.fail(link, "FRAUD-CANCELLED")
    adyen.modify(link, "CANCELLATION", link.refused[0])
    world.work()
    assert world.read(payment)["next_action"]["type"] == "redirect"

    world.approve(payment)
    adyen.modify(link, "TECHNICAL_CANCEL", link.refused[0])
    world.work()

    assert (world.events(payment), Case.objects.count()) == (["payment.succeeded"], 0)


def test_any_cancellation_is_a_case_once_a_person_has_recorded_it_paid(
    world, subject, adyen, staff
):
    world.sim.set_callback_fault("adyen", CallbackFault.LOST)
    subject.paid()
    world.wait(1900)
    judge(staff, paid=True)
    world.sim.set_callback_fault("adyen", CallbackFault.NONE)

    adyen.modify(adyen.charges[0], "CANCEL_OR_REFUND")
    world.work()

    assert open_cases().get().kind == "mismatch"


def test_a_second_charge_on_one_link_opens_a_case(world, subject, adyen):
    subject.paid()

    adyen.publish(adyen.charges[0], "AUTHORISATION", pspReference="SECOND0000000001")
    world.work()

    assert "second charge, SECOND0000000001" in Case.objects.get().detail


def test_a_capture_that_fails_after_the_success_is_one_case_for_each_failure(
    world, subject, adyen, staff
):
    payment, link = subject.paid(), adyen.charges[0]
    adyen.modify(link, "CAPTURE_FAILED", pspReference="CAPTUREA")
    world.work()
    assert (world.status(payment), open_cases().get().kind) == ("succeeded", "mismatch")
    judge(staff, paid=None)

    adyen.modify(link, "CAPTURE_FAILED", pspReference="CAPTUREA", reason="Sent again")
    world.work()
    assert not open_cases().exists()

    adyen.modify(link, "CAPTURE_FAILED", pspReference="CAPTUREB")
    world.work()
    assert "CAPTUREB" in open_cases().get().detail


@pytest.mark.parametrize("event", ["CAPTURE_FAILED", "CANCEL_OR_REFUND"])
def test_not_paid_stands_against_an_authorisation_that_was_undone(
    world, subject, adyen, staff, event
):
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    payment, link = subject.paid(), adyen.charges[0]
    adyen.modify(link, event)
    world.sim.release_callbacks(reverse=True)
    subject.settle()
    judge(staff, paid=False)

    adyen.publish(link, "AUTHORISATION", reason="Sent again")
    world.sim.release_callbacks()
    world.wait(2000, step=400)

    assert (world.events(payment), open_cases().count()) == (["payment.failed"], 0)


def test_an_authorisation_first_heard_after_not_paid_is_a_case_and_no_sale(
    world, subject, adyen, staff
):
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    payment = subject.paid()
    world.sim.set_callback_fault("adyen", CallbackFault.NONE)
    adyen.modify(adyen.charges[0], "CAPTURE_FAILED")
    world.work()
    judge(staff, paid=False)
    world.wait(400, step=200)
    assert not open_cases().exists()

    world.sim.release_callbacks()
    world.work()

    assert (world.events(payment), open_cases().count()) == (["payment.failed"], 1)


@pytest.mark.parametrize("event", ["REFUND_FAILED", "REFUNDED_REVERSED"])
def test_a_refund_that_comes_back_has_failed_and_can_be_made_again_after_its_case(
    world, subject, adyen, staff, event
):
    payment, link = subject.paid(), adyen.charges[0]
    world.act(payment, "refunds")
    adyen.fail_refund(link, link.refunds[0], event)
    world.work()
    assert world.events(payment)[1:] == ["refund.succeeded", "refund.failed"]
    judge(staff, paid=False)

    adyen.modify(link, "REFUND", **link.refunds[0], reason="Sent again")
    world.wait(2000, step=1000)
    assert (world.read(payment)["amount_refunded"], open_cases().count()) == (0, 0)

    world.act(payment, "refunds")
    assert world.refunds(payment) == [(1050, "failed"), (1050, "succeeded")]
    assert len(world.sim.refunds()) == 1


@pytest.mark.parametrize("is_judged_first", [False, True])
def test_a_refunds_success_that_arrives_after_its_failure_settles_nothing(
    world, subject, adyen, staff, is_judged_first
):
    payment, link = subject.paid(), adyen.charges[0]
    world.sim.set_callback_fault("adyen", CallbackFault.LATE)
    world.act(payment, "refunds")
    world.sim.set_callback_fault("adyen", CallbackFault.NONE)
    adyen.fail_refund(link, link.refunds[0])
    world.work()

    if is_judged_first:
        judge(staff, paid=False)
    world.sim.release_callbacks()
    world.work()
    if not is_judged_first:
        judge(staff, paid=False)
    world.wait(2000, step=1000)

    assert (world.events(payment)[1:], open_cases().count()) == (["refund.failed"], 0)
