import hmac

import pytest

from providers.simulator import OTP, Fault
from tests.providers.simulator import harness
from tests.providers.simulator.harness import (
    SHOP,
    attempt,
    create_intent,
    hub2,
    press,
    read_intent,
    states,
)

sim, shop = harness.running_simulator, harness.merchant_server

WAVE = {"onSuccessRedirectionUrl": SHOP + "/yes", "onFailedRedirectionUrl": SHOP + "/no"}
ORANGE = {
    "workflow": "redirection",
    "onFinishRedirectionUrl": SHOP + "/yes",
    "onCancelRedirectionUrl": SHOP + "/no",
}


def test_an_intent_alone_is_no_transaction(sim):
    reply = create_intent(sim)

    assert (reply.status_code, reply.json()["status"]) == (201, "payment_required")
    assert sim.transactions() == []
    assert not sim.approve("hub2", "order-1")


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"headers": {"ApiKey": "other"}}, 401),
        ({"headers": {"MerchantId": None}}, 401),
        ({"headers": {"Environment": "live"}}, 401),
        ({"customerReference": "+2250700000001"}, 400),
        ({"amount": "2000"}, 400),
        ({"amount": 0}, 400),
    ],
)
def test_a_bad_intent_is_refused(sim, changes, status):
    reply = create_intent(sim, **changes)

    assert reply.status_code == reply.json()["status"] == status


def test_a_bad_attempt_is_refused(sim):
    intent = create_intent(sim).json()

    assert attempt(sim, intent | {"token": "other"}).status_code == 401
    assert attempt(sim, intent | {"id": "pi_other"}).status_code == 404
    assert attempt(sim, intent, "MTN").status_code == 400
    assert attempt(sim, intent, "wave").status_code == 400
    assert sim.transactions() == []


def test_the_result_is_never_in_the_reply_but_comes_by_signed_webhook(sim, shop):
    sim.set_callback_url("hub2", shop.url)

    reply = attempt(sim, msisdn="00000001").json()
    sim.wait_for_callbacks()

    assert (reply["status"], reply["payments"][0]["status"]) == ("processing", "created")
    assert read_intent(sim, reply)["status"] == "successful"
    events = [call.json()["type"].removeprefix("payment_intent.") for call in shop.received]
    assert events == ["created", "processing", "succeeded"]
    secret, last = sim.secrets("hub2")["webhook_secret"].encode(), shop.received[-1]
    assert last.headers["Hub2-Signature"] == "s1=" + hmac.digest(secret, last.body, "sha256").hex()


def test_a_resent_attempt_debits_again(sim):
    intent = attempt(sim).json()
    sim.approve("hub2", "order-1")

    assert attempt(sim, intent).status_code == 201
    assert sim.approve("hub2", "order-1")
    assert len(sim.ledger()) == 2


@pytest.mark.parametrize(("code", "state"), [(OTP, "paid"), ("000000", "failed")])
def test_orange_takes_an_otp_up_front_or_asks_for_one(sim, code, state):
    attempt(sim, operator="orange", otp=code)
    intent = attempt(sim, operator="orange").json()
    assert "nextAction" not in intent
    assert read_intent(sim, intent)["nextAction"]["type"] == "otp"

    path, body = f"/{intent['id']}/authentication", {"token": intent["token"]}
    reply = hub2(sim, "POST", path, json=body | {"confirmationCode": code})

    assert reply.json()["status"] == "processing"
    assert hub2(sim, "POST", path, json=body | {"confirmationCode": OTP}).status_code == 409
    assert states(sim) == [state, state]


@pytest.mark.parametrize(("operator", "wallet"), [("wave", WAVE), ("orange", ORANGE)])
@pytest.mark.parametrize(("action", "page"), [("pay", "/yes"), ("decline", "/no")])
def test_a_redirection_is_found_by_reading_the_intent(sim, operator, wallet, action, page):
    intent = attempt(sim, operator=operator, **wallet).json()
    assert "nextAction" not in intent

    link = read_intent(sim, intent)["nextAction"]["data"]["url"]

    assert press(link, action).headers["Location"] == SHOP + page


@pytest.mark.parametrize(
    ("fault", "country", "code"),
    [
        (Fault.REFUSE, "CI", "service_unavailable"),
        (Fault.DECLINE, "CI", "customer_insufficient_funds"),
        (Fault.NONE, "GH", "invalid_payment_processor"),
        (Fault.NONE, "CM", "unsupported_currency"),
    ],
)
def test_an_accepted_attempt_can_fail_afterwards(sim, fault, country, code):
    sim.set_fault("hub2", fault)

    reply = attempt(sim, country=country)

    intent = read_intent(sim, reply.json())
    assert (reply.status_code, intent["status"]) == (201, "payment_required")
    assert intent["payments"][0]["failure"]["code"] == intent["lastPaymentFailure"]["code"] == code


def test_a_failed_attempt_can_turn_successful(sim):
    intent = attempt(sim).json()
    sim.fail("hub2", "order-1", "timeout")

    assert sim.debit_late("hub2", "order-1")
    assert read_intent(sim, intent)["payments"][0]["status"] == "successful"


def test_a_blind_lookup_shows_no_attempt(sim):
    sim.set_lookup_blind("hub2", True)

    intent = read_intent(sim, attempt(sim, msisdn="00000001").json())

    assert (intent["status"], intent["payments"]) == ("payment_required", [])


def test_reads_are_limited_except_status_by_token(sim, monkeypatch):
    monkeypatch.setattr("providers.connectors.hub2.simulator.api.monotonic", lambda: 0)
    intent = create_intent(sim).json()

    def codes(path, count):
        return [hub2(sim, "GET", path).status_code for _ in range(count)]

    assert codes(f"/{intent['id']}", 2) == [200, 429]
    assert codes(f"/{intent['id']}/status", 6) == [200] * 5 + [429]
    assert codes(f"/{intent['id']}/status?token={intent['token']}", 6) == [200] * 6
    assert codes("?purchaseReference=order-1", 2) == [200, 429]
    monkeypatch.setattr("providers.connectors.hub2.simulator.api.monotonic", lambda: 5)
    assert codes(f"/{intent['id']}", 2) == [200, 429]
    sim.enforce_rate_limits = False
    assert codes(f"/{intent['id']}", 2) == [200, 200]


def test_search_finds_every_intent_with_the_reference_since_a_date(sim):
    sim.enforce_rate_limits = False
    for reference in ("order-1", "order-1", "order-2"):
        create_intent(sim, purchaseReference=reference)

    assert len(hub2(sim, "GET", "?purchaseReference=order-1&from=2020-01-01").json()) == 2
    assert hub2(sim, "GET", "?purchaseReference=order-1&from=2999-01-01").json() == []
