"""A callback is believed only if it is authenticated or confirmed, and only if it matches."""

import hashlib
import hmac
import json
from urllib.parse import urlencode

import pytest
import requests
from django.test import Client

from merchants.models import Merchant
from orchestrator.observability.redaction import RedactingFormatter
from payments.models import Callback, Case, TimelineEntry
from payments.work.adapter_inputs import charge_for
from providers.simulator import CallbackFault, Fault
from tests.support.control import cost

SLUGS = ["paiementpro", "pawapay", "hub2"]


def notification(world, payment, **changes):
    return {
        "merchantId": world.sim.secrets("paiementpro")["merchant_id"],
        "referenceNumber": world.attempt(payment).reference,
        "amount": "5 000",
        "countryCurrencyCode": "952",
        "responsecode": "0",
        **changes,
    }


def notify(world, payment, url=None, **changes):
    url = url or charge_for(world.attempt(payment)).callback_url
    response = Client().post(f"{url}?{urlencode(notification(world, payment, **changes))}")
    world.work()
    return response


def hub2_event(world, payment, mode="sandbox", **changes):
    attempt = world.attempt(payment)
    intent = {
        "id": attempt.provider_reference,
        "purchaseReference": attempt.reference,
        "status": "successful",
        "amount": 5000,
        "currency": "XOF",
    }
    event = {"type": "payment_intent.succeeded", "mode": mode, "data": intent | changes}
    return json.dumps(event).encode()


def send_to_hub2_url(world, body, layout="s1={}", secret=None, url=None):
    secret = secret or world.sim.secrets("hub2")["webhook_secret"]
    signature = layout.format(hmac.new(secret.encode(), body, hashlib.sha256).hexdigest())
    url = url or world.credentials["hub2"].callback_url
    response = Client().post(url, body, "application/json", headers={"Hub2-Signature": signature})
    world.work()
    return response


@pytest.mark.parametrize("slug", SLUGS)
def test_one_event_twice_at_once_and_again_changes_the_state_once(world, slug):
    world.route(slug)
    payment = world.pay()
    stored, delivered = Callback.objects.count(), len(world.sim.deliveries())
    world.sim.set_callback_fault(slug, CallbackFault.REPEATED)

    world.sim.approve(slug, world.attempt(payment).reference)
    while messages := world.take_messages():
        world.run_at_once(messages * 3)

    assert [delivery.status for delivery in world.sim.deliveries()[delivered:]] == [200] * 3
    assert Callback.objects.count() == stored + 1
    assert TimelineEntry.objects.filter(action="attempt.succeeded").count() == 1
    assert world.events(payment) == ["payment.succeeded"]


def test_the_browser_return_racing_the_callback_makes_one_sale(world):
    payment = world.pay()
    attempt = world.attempt(payment)
    world.sim.approve("paiementpro", attempt.reference)
    requests.get(charge_for(attempt).return_url, timeout=10)

    messages = world.take_messages()
    world.run_at_once(messages)

    assert {name for name, _ in messages} == {
        "payments.advance_attempt",
        "payments.process_callback",
    }
    assert world.events(payment) == ["payment.succeeded"]
    assert not Case.objects.exists()


def test_a_refusal_by_callback_and_by_poll_at_once_falls_back_once(world):
    world.route("hub2", "pawapay", "paiementpro")
    payment = world.pay()
    attempt = world.attempt(payment)
    world.clock.shift(10)
    world.sim.fail("hub2", attempt.reference, "service_unavailable")

    messages = [*world.take_messages(), ("payments.advance_attempt", [attempt.pk])]
    world.run_at_once(messages * 2)
    world.work()

    assert world.attempts(payment) == [("hub2", "failed"), ("pawapay", "pending")]


def test_the_browser_return_proves_nothing(world):
    payment = world.pay(return_url="https://shop.example/thanks?order=7")

    response = Client().get(charge_for(world.attempt(payment)).return_url + "?responsecode=0")
    world.work()

    assert response["Location"] == "https://shop.example/thanks?order=7"
    assert world.status(payment) == "pending"


def test_without_a_return_url_the_payer_sees_the_result(world):
    payment = world.pay()
    url = charge_for(world.attempt(payment)).return_url
    assert (
        "Finish your payment"
        in Client(headers={"Accept-Language": "en"}).get(url, follow=True).text
    )

    world.approve(payment)

    assert (
        "Payment received" in Client(headers={"Accept-Language": "en"}).get(url, follow=True).text
    )


def test_hub2_events_in_reverse_order_end_the_same(world):
    world.route("hub2")
    world.sim.set_callback_fault("hub2", CallbackFault.LATE)
    payment = world.pay()
    world.approve(payment)

    world.sim.release_callbacks(reverse=True)
    world.work()

    assert Callback.objects.count() >= 3
    assert (world.status(payment), world.read(payment)["next_action"]) == ("succeeded", None)


@pytest.mark.parametrize("encoding", ["query", "multipart", "form", "json"])
def test_a_paiementpro_notification_is_read_however_it_is_encoded(world, encoding):
    payment = world.pay()
    url, fields = charge_for(world.attempt(payment)).callback_url, notification(world, payment)
    del fields["referenceNumber"]  # it is not always there
    sent = {
        "query": {"params": fields},
        "multipart": {"files": {name: (None, value) for name, value in fields.items()}},
        "form": {"data": fields},
        "json": {"json": fields | {"responsecode": 0, "amount": 5000}},
    }

    assert requests.post(url, timeout=10, **sent[encoding]).status_code == 200
    world.work()

    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize("code", ["0", "-1"])
def test_a_paiementpro_notification_without_the_attempts_secret_is_only_checked(world, code):
    payment = world.pay()

    notify(world, payment, url=world.credentials["paiementpro"].callback_url, responsecode=code)

    assert world.status(payment) == "pending"
    assert world.sim.calls("paiementpro")[-1].method == "GET"


@pytest.mark.parametrize(
    "change", [{"amount": "100"}, {"countryCurrencyCode": "950"}, {"merchantId": "PP-F1"}]
)
def test_money_that_does_not_match_is_a_case_and_not_a_sale(world, change):
    payment = world.pay()

    notify(world, payment, **change)

    assert world.status(payment) == "pending"
    assert world.attempts(payment) == [("paiementpro", "unknown")]
    assert Case.objects.get().kind == "mismatch"


def test_one_attempts_secret_does_not_speak_for_another(world):
    mine, other = world.pay(), world.pay()

    notify(world, other, url=charge_for(world.attempt(mine)).callback_url)

    assert [world.status(mine), world.status(other)] == ["pending", "pending"]
    assert Callback.objects.get().status == "unmatched"


@pytest.mark.parametrize("status", ["COMPLETED", "FAILED"])
@pytest.mark.parametrize("headers", [{}, {"Signature": "sig-pp=:AAAA:", "Signature-Input": "x"}])
def test_an_unproven_pawapay_callback_is_checked_against_the_status(world, status, headers):
    world.route("pawapay", "hub2")
    payment = world.pay()
    deposit = {
        "depositId": world.attempt(payment).reference,
        "status": status,
        "amount": "5000",
        "currency": "XOF",
        "failureReason": {"failureCode": "PROVIDER_TEMPORARILY_UNAVAILABLE"},
    }

    url = world.credentials["pawapay"].callback_url
    Client().post(url, deposit, "application/json", headers=headers)
    world.work()

    assert world.attempts(payment) == [("pawapay", "pending")]
    assert Callback.objects.get().status == "checked"


@pytest.mark.parametrize(("signed", "expected"), [(True, "succeeded"), (False, "pending")])
def test_only_a_signed_pawapay_callback_is_believed_without_a_status_read(world, signed, expected):
    world.route("pawapay")
    world.sim.set_signing("pawapay", signed)
    world.sim.set_lookup_blind("pawapay", True)
    payment = world.pay()

    world.approve(payment)

    assert world.status(payment) == expected


def test_an_unsigned_success_for_a_failed_attempt_is_checked_until_the_provider_answers(world):
    world.route("pawapay")
    world.sim.set_fault("pawapay", Fault.DROP_CONNECTION)
    world.sim.set_lookup_blind("pawapay", True)
    payment = world.pay()
    world.wait(400)
    world.approve(payment)
    assert world.status(payment) == "failed"

    world.sim.set_lookup_blind("pawapay", False)
    world.wait(200)

    assert world.status(payment) == "succeeded"


def test_a_forged_hub2_webhook_is_refused_and_does_not_shadow_the_real_one(world):
    world.route("hub2")
    payment = world.pay()
    body = hub2_event(world, payment)

    assert send_to_hub2_url(world, body, secret="guess").status_code == 401
    assert send_to_hub2_url(world, body, layout="").status_code == 401
    assert world.status(payment) == "pending"

    assert send_to_hub2_url(world, body, layout="s1=00ff,s0={}").status_code == 200
    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize(
    "change", [{"mode": "live"}, {"merchantId": "other"}, {"amount": 4999}, {"currency": "XAF"}]
)
def test_a_signed_hub2_success_must_still_match(world, change):
    world.route("hub2")
    payment = world.pay()

    send_to_hub2_url(world, hub2_event(world, payment, **change))

    assert world.status(payment) == "pending"
    assert Case.objects.get().kind == "mismatch"


def test_no_other_provider_is_tried_once_money_was_reported(world):
    world.route("hub2", "pawapay")
    payment = world.pay()
    send_to_hub2_url(world, hub2_event(world, payment, amount=4999))

    world.sim.fail("hub2", world.attempt(payment).reference, "service_unavailable")
    world.work()

    assert world.sim.calls("pawapay") == []


def test_one_merchants_account_cannot_settle_anothers_payment(world):
    world.route("hub2")
    payment = world.pay()
    other = world.connect("hub2", merchant=Merchant.objects.create(name="Other shop"))

    response = send_to_hub2_url(world, hub2_event(world, payment), url=other.callback_url)

    assert response.status_code == 200
    assert world.status(payment) == "pending"


@pytest.mark.parametrize("slug", SLUGS)
@pytest.mark.parametrize("body", [b"", b"\xff\x00", b"[]", b'{"depositId": {}}', b"[" * 9999])
def test_an_unreadable_callback_is_refused_and_kept(world, slug, body):
    response = Client().post(world.credentials[slug].callback_url, body, "application/json")

    assert response.status_code in (400, 401)
    assert Callback.objects.get().status == "rejected"


def test_a_guessed_address_is_not_found_and_a_real_one_stays_out_of_the_log(world, caplog):
    credential = world.credentials["hub2"]
    caplog.handler.setFormatter(RedactingFormatter())

    assert Client().post(f"/callbacks/hub2/{'0' * 32}").status_code == 404
    assert Client().post(credential.callback_url).status_code == 401

    assert "/callbacks/hub2/[hidden]" in caplog.text
    assert credential.callback_key not in caplog.text


def test_not_found_is_not_believed_once_a_callback_has_come(world):
    world.route("pawapay")
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_500)
    world.sim.set_lookup_blind("pawapay", True)
    payment = world.pay()

    world.wait(2000, step=500)

    assert world.attempts(payment) == [("pawapay", "unknown")]
    assert Case.objects.get().kind == "unknown_outcome"


def test_word_of_money_that_no_read_confirms_ends_as_a_case(world):
    payment = world.pay()
    notify(world, payment, responsecode="-1")

    notify(world, payment, countryCurrencyCode="")
    world.wait(1000, step=100)

    assert "no status read confirms it" in Case.objects.get().detail


def test_a_mismatch_stops_a_successor_that_is_not_yet_sent(world):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.create()
    fields, url = (
        notification(world, payment, amount="4900"),
        charge_for(world.attempt(payment)).callback_url,
    )
    world.run(*world.take_messages())
    [send_to_pawapay] = world.take_messages()

    Client().post(url, fields)
    world.work()
    world.run(send_to_pawapay)

    assert world.sim.calls("pawapay") == []


def test_a_false_claim_of_money_is_dropped_when_the_provider_says_failed(world):
    world.route("pawapay", "hub2")
    payment = world.pay()
    reference = world.attempt(payment).reference
    claim = {"depositId": reference, "status": "COMPLETED", "amount": "5000", "currency": "XOF"}
    Client().post(world.credentials["pawapay"].callback_url, claim, "application/json")
    world.work()

    world.sim.fail("pawapay", reference, "PROVIDER_TEMPORARILY_UNAVAILABLE")
    world.work()

    assert world.attempts(payment) == [("pawapay", "failed"), ("hub2", "pending")]


def test_reloading_the_return_page_keeps_to_the_providers_read_limit(world):
    world.route("hub2")
    url = charge_for(world.attempt(world.pay())).return_url

    for _ in range(5):
        Client().get(url)
        world.work()

    assert [call.method for call in world.sim.calls("hub2")].count("GET") == 1


@pytest.mark.parametrize(
    ("fees", "fee", "variance"),
    [([{"amount": 100}, {"amount": 18}], 118, 18), ([], None, None), ([{"rate": 2}], None, None)],
)
def test_a_reported_fee_is_kept_beside_the_estimate(world, fees, fee, variance):
    cost("hub2", basis_points=200)
    world.route("hub2")
    payment = world.pay()
    paid = {"status": "successful", "amount": 5000, "currency": "XOF", "fees": fees}

    send_to_hub2_url(world, hub2_event(world, payment, payments=[paid]))

    attempt = world.attempt(payment)
    assert (attempt.status, attempt.fee, attempt.fee_variance) == ("succeeded", fee, variance)
