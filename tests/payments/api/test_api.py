import re
from datetime import UTC, datetime, timedelta

import pytest
import requests
from django.core.management import call_command
from django.db import connection
from django.test import Client

from merchants.models import Merchant
from payments.models import Payment
from payments.resources.failures import explain
from providers.outcomes import Failure
from routing.models import RouteDecision
from tests.support.threads import at_once
from tests.support.world import BODY, PHONE, Api

ONCE = {"Idempotency-Key": "order-7"}


def test_a_new_payment(world):
    body = BODY | {"reference": "order-7", "metadata": {"cart": [1, 2]}}

    response = world.api.post("/v1/payments", body)

    assert (response.status_code, response.json()["success"]) == (201, True)
    payment = response.json()["data"]
    assert re.fullmatch("txn_[0-9a-f]{20}", payment.pop("id"))
    assert datetime.fromisoformat(payment.pop("created_at")).tzinfo == UTC
    assert re.fullmatch("http://.+/pay/[0-9a-f]{32}", payment.pop("checkout_url"))
    assert payment.pop("customer")["phone"] == PHONE
    assert payment == {
        "status": "pending",
        "provider": "paiementpro",
        "amount": 5000,
        "currency": "XOF",
        "country": "CI",
        "payment_method": "PAYIN_ORANGE_CI",
        "capture_method": "automatic",
        "reference": "order-7",
        "description": None,
        "metadata": {"cart": [1, 2]},
        "environment": "sandbox",
        "next_action": None,
        "failure": None,
        "receipt": None,
        "duplicate_of": None,
        "amount_refunded": 0,
    }


def test_a_missing_email_is_made_from_a_keyed_hash_of_the_phone(world, settings):
    settings.GENERATED_EMAIL_DOMAIN = "payers.example"
    first, again = (world.read(world.create())["customer"]["email"] for _ in range(2))
    settings.SECRET_KEY = "another installation"

    assert re.fullmatch(r"[0-9a-f]{16}@payers\.example", first)
    assert first == again != world.read(world.create())["customer"]["email"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            {
                "payment_method": "PAYIN_MPESA_KE",
                "amount": 5050,
                "customer": {"phone": "0703456789"},
            },
            "amount_precision_not_supported",
        ),
        (
            {"payment_method": "PAYIN_CARD_GLOBAL", "currency": "USD", "customer": {}},
            "credential_missing",
        ),
        ({"capture_method": "manual"}, "manual_capture_not_supported"),
        ({"risk": {"require_3ds": True}}, "three_ds_not_supported"),
        ({"token": {"provider": "stripe", "value": "pm_1"}}, "token_not_usable"),
    ],
)
def test_with_no_route_the_payment_and_its_decision_are_stored(world, change, reason):
    response = world.api.post("/v1/payments", BODY | change)

    error = response.json()["error"]
    assert (response.status_code, error["code"]) == (422, "payment_method_unavailable")
    assert reason in error["message"]
    assert world.status(error["payment_id"]) == "failed"
    decision = RouteDecision.objects.get(payment_id=error["payment_id"], provider="")
    assert decision.candidates[0]["reasons"] == [reason]
    assert world.take_messages() == []


def test_a_preview_stores_and_sends_nothing(world):
    preview = world.api.post("/v1/routing/preview", BODY | {"amount": 50}).json()["data"]

    assert preview["provider"] == "pawapay"
    assert [
        (c["provider"], c["eligible"], c["reasons"], c["score"]) for c in preview["candidates"]
    ] == [
        ("pawapay", True, [], 60),
        ("hub2", True, [], 60),
        ("paiementpro", False, ["amount_below_minimum"], None),
        ("paystack", False, ["credential_missing"], None),
    ]
    assert not Payment.objects.exists()
    assert not RouteDecision.objects.exists()
    assert world.take_messages() == []


def test_a_key_sees_one_merchant_and_one_environment(world):
    path = f"/v1/payments/{world.pay()}"

    for other in (Api(world.merchant, "production"), Api(Merchant.objects.create(name="Other"))):
        assert other.get("/v1/payments").json()["data"] == []
        assert other.get(path).status_code == 404
        assert other.get(f"{path}/attempts").status_code == 404
        assert other.post(f"{path}/authenticate", {"otp": "1"}).status_code == 404
        assert other.post("/v1/payments", BODY).status_code == 422  # and none of its accounts


def test_paging_neither_skips_nor_repeats(world):
    created = [world.create() for _ in range(5)]
    Payment.objects.update(created_at=datetime.now(UTC) - timedelta(minutes=1))
    seen, query = [], {"limit": 2}

    for has_more in (True, True, False):
        page = world.api.get("/v1/payments", **query).json()
        assert page["has_more"] is has_more
        seen += [payment["id"] for payment in page["data"]]
        query["cursor"] = page["next_cursor"]
        world.create()

    assert sorted(seen) == sorted(created)
    assert query["cursor"] is None


def test_payments_are_filtered(world, django_assert_max_num_queries):
    old = world.pay("00000001", "PAYIN_MTN_CI", reference="order-7")
    world.approve(old)
    world.clock.shift(timedelta(days=2))
    new, today = world.create(), datetime.now(UTC).date().isoformat()

    def found(**query):
        with django_assert_max_num_queries(2):
            return [
                payment["id"] for payment in world.api.get("/v1/payments", **query).json()["data"]
            ]

    assert found() == [new, old]
    assert found(status="Succeeded") == found(reference="order-7") == [old]
    assert found(method="payin_mtn_ci") == found(payment_method="PAYIN_MTN_CI") == [old]
    assert found(created_before=today) == [old]
    assert found(created_after=today) == found(date=today) == [new]


@pytest.mark.parametrize(
    "query",
    [
        {"status": "paid"},
        {"limit": 0},
        {"cursor": "x"},
        {"reference": "\x00"},
        {"date": "x"},
        {"stat": "x"},
    ],
)
def test_a_bad_filter_is_named(world, query):
    assert list(world.api.get("/v1/payments", **query).json()["error"]["fields"]) == list(query)


def test_a_repeat_gets_the_same_payment(world):
    first = world.api.post("/v1/payments", BODY, **ONCE)
    world.work()
    repeat = world.api.post("/v1/payments/", dict(reversed(BODY.items())), **ONCE)

    assert "Idempotent-Replayed" not in first
    assert (repeat.status_code, repeat["Idempotent-Replayed"]) == (201, "true")
    assert repeat.json()["data"]["id"] == first.json()["data"]["id"]
    assert world.take_messages() == []


def test_concurrent_repeats_make_one_payment(world):
    responses = at_once(*[lambda: world.api.post("/v1/payments", BODY, **ONCE)] * 8)

    assert {response.json()["data"]["id"] for response in responses} == {Payment.objects.get().pk}
    assert sum("Idempotent-Replayed" in response for response in responses) == 7


def test_a_key_with_another_body_is_a_conflict(world):
    world.api.post("/v1/payments", BODY, **ONCE)

    response = world.api.post("/v1/payments", BODY | {"amount": 6000}, **ONCE)

    assert (response.status_code, response.json()["error"]["code"]) == (409, "idempotency_conflict")


def test_keys_are_per_merchant_and_environment_and_a_no_route_replays(world):
    world.api.post("/v1/payments", BODY, **ONCE)
    for other in (Api(world.merchant, "production"), Api(Merchant.objects.create(name="Other"))):
        first, repeat = (other.post("/v1/payments", BODY, **ONCE) for _ in range(2))

        assert (first.status_code, repeat.status_code) == (422, 422)
        assert repeat["Idempotent-Replayed"] == "true"
    assert Payment.objects.count() == 3


def test_prefer_wait_holds_the_reply_until_there_is_a_next_action(world):
    def worker():
        while not (messages := world.take_messages()):
            pass
        world.run(*messages)

    response, _ = at_once(lambda: world.api.post("/v1/payments", BODY, Prefer="wait=15"), worker)

    assert response.json()["data"]["next_action"]["type"] == "redirect"


def test_prefer_wait_gives_up(world):
    response = world.api.post("/v1/payments", BODY, Prefer="respond-async, wait=1")

    assert (response.status_code, response.json()["data"]["next_action"]) == (201, None)


@pytest.mark.parametrize(
    ("method", "path", "options", "status"),
    [
        ("GET", "/v1/nothing", {}, 404),
        ("GET", "/v1/payments/txn_0", {}, 404),
        ("GET", "/v1/payments/%00", {}, 404),
        ("DELETE", "/v1/payments", {}, 405),
        ("POST", "/v1/payments", {"data": {"amount": "1"}}, 415),
        ("POST", "/v1/payments", {}, 400),
    ],
)
def test_every_error_has_one_shape(world, web, method, path, options, status):
    headers = {"Authorization": f"Bearer {world.api.key}"}

    response = requests.request(method, web.url + path, headers=headers, timeout=10, **options)

    assert (response.status_code, response.json()["success"]) == (status, False)
    assert response.json()["error"].keys() >= {"code", "message"}
    assert response.json()["error"]["request_id"] == response.headers["Request-Id"]


def test_a_crash_has_that_shape_too_and_stores_nothing(world):
    def break_on_attempts(execute, sql, *args):
        if 'INSERT INTO "payments_attempt"' in sql:
            raise OSError("the disk is full")
        return execute(sql, *args)

    client = Client(
        raise_request_exception=False, headers={"Authorization": f"Bearer {world.api.key}"}
    )
    with connection.execute_wrapper(break_on_attempts):
        response = client.post("/v1/payments", BODY, "application/json", headers=ONCE)

    assert (response.status_code, response.json()["error"]["code"]) == (500, "internal_error")
    assert "disk" not in response.text
    assert "Idempotent-Replayed" not in world.api.post("/v1/payments", BODY, **ONCE)
    assert Payment.objects.count() == 1


def test_the_schema_is_valid_and_the_docs_page_loads_nothing_from_outside(catalogue, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")

    assert "/v1/payments/{id}/authenticate" in Client().get("/v1/schema").json()["paths"]
    assets = re.findall(r'(?:src|href)="([^"]+)"', Client().get("/docs").text)
    assert assets
    assert all(asset.startswith("/static/") for asset in assets)


@pytest.mark.parametrize("failure", Failure)
def test_every_failure_has_a_message_for_merchants(failure):
    assert explain(failure)["message"].endswith(".")
