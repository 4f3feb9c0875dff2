"""Request rates and body sizes."""

from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from foundation import rates
from foundation.rates import Rate
from orchestrator.security.bodies import MAX_UPLOAD_BYTES
from payments.models import Payment
from tests.support.control import rule
from tests.support.world import BODY, Api

UNKNOWN = "0" * 32


def statuses(call, times=3):
    return [call().status_code for _ in range(times)]


def visitor(address, **headers):
    """Counts outlive a test, so each test has addresses of its own."""
    return Client(REMOTE_ADDR=address, headers=headers)


def test_a_bucket_refills_evenly_and_keeps_a_bounded_number_of_callers(settings):
    settings.RATE_LIMIT_KEY, now = 2, 0
    rate = Rate("RATE_LIMIT_KEY", clock=lambda: now)

    assert [rate.take("a") for _ in range(4)] == [0, 0, 30, 30]
    now = 30
    assert [rate.take("a"), rate.take("a")] == [0, 30]
    now = 9000
    assert [rate.take("a", cost=10), rate.take("a")] == [0, 30]

    for caller in range(rates.MAX_CALLERS):
        rate.take(caller)
    assert rate.take("a") == 0


def test_a_key_over_its_rate_is_told_when_to_return_and_nothing_is_done(world, settings):
    settings.RATE_LIMIT_KEY = 2

    assert statuses(lambda: world.api.post("/v1/payments", BODY)) == [201, 201, 429]

    reply = world.api.get("/v1/payments")
    error, wait = reply.json()["error"], int(reply["Retry-After"])
    assert (error["code"], error["request_id"]) == ("rate_limited", reply["Request-Id"])
    assert error["message"] == f"A key may make 2 requests a minute. Try again in {wait} s."
    assert Payment.objects.count() == 2
    assert Api(world.merchant).get("/v1/payments").status_code == 200


def test_routing_writes_have_a_lower_rate_that_another_key_does_not_raise(world, settings):
    settings.RATE_LIMIT_ROUTING_WRITES = 2

    def write():
        return Api(world.merchant).post("/v1/routing/rules", rule("boost", ("hub2", 1)))

    assert statuses(write) == [201, 201, 429]
    assert world.api.get("/v1/routing/rules").status_code == 200
    assert world.api.post("/v1/routing/preview", BODY).status_code == 200


def test_public_routes_are_counted_by_address_or_ipv6_network(world, staff, settings):
    settings.RATE_LIMIT_ADDRESS = 2
    addresses = ["2001:db8:1::1", "2001:db8:1::2", "2001:db8:1::ffff:3", "2001:db8:2::1"]

    seen = [visitor(each).get("/v1/countries/CI").status_code for each in addresses]

    assert seen == [200, 200, 429, 200]
    spent = visitor(addresses[0])
    assert {spent.get(path).status_code for path in ("/docs", "/admin/login/")} == {429}
    assert spent.get("/v1/schema", headers={"Authorization": "Bearer x"}).status_code == 429
    assert spent.get("/healthz").status_code == 200
    assert staff.get("/docs", REMOTE_ADDR=addresses[0]).status_code == 200
    with_key = visitor(addresses[0], Authorization=f"Bearer {world.api.key}")
    assert with_key.get("/v1/countries/CI").status_code == 200


def test_wrong_secrets_are_limited_and_never_shut_out_right_ones(world, settings):
    settings.RATE_LIMIT_FAILURES = settings.RATE_LIMIT_ADDRESS = 2
    link = Payment.objects.get(pk=world.create()).checkout_url
    client = visitor("192.0.2.1", Authorization="Bearer sk_test_wrong")

    def call_back(url):
        return client.post(url, {"depositId": "1"}, "application/json")

    assert statuses(lambda: client.get("/v1/payments")) == [401, 401, 429]
    assert client.get(f"/pay/{UNKNOWN}").status_code == 429
    assert call_back(f"/callbacks/pawapay/{UNKNOWN}").status_code == 429

    right = {"Authorization": f"Bearer {world.api.key}"}
    assert client.get("/v1/payments", headers=right).status_code == 200
    assert statuses(lambda: client.get(link)) == [200] * 3
    assert statuses(lambda: call_back(world.credentials["pawapay"].callback_url)) == [200] * 3


def test_payers_behind_one_address_each_have_their_links_rate(world, settings):
    settings.RATE_LIMIT_CHECKOUT_LINK = 2
    first, second = (Payment.objects.get(pk=world.create()).checkout_url for _ in range(2))

    assert statuses(lambda: Client().get(f"{first}?state")) == [200, 200, 429]

    refusal = Client().get(f"{first}/return")
    assert f"Wait {refusal['Retry-After']} s" in refusal.text
    assert Client().get(second).status_code == 200


def test_the_schema_lists_both_refusals(catalogue):
    schema = Client().get("/v1/schema").json()

    replies = [each["responses"] for path in schema["paths"].values() for each in path.values()]

    assert all("Retry-After" in each["429"]["headers"] for each in replies)
    assert "413" in schema["paths"]["/v1/payments"]["post"]["responses"]
    assert "ErrorReply" in schema["components"]["schemas"]


@pytest.mark.parametrize(
    ("path", "limit", "words"),
    [
        ("/v1/payments", 256 * 1024, "body_too_large"),
        (f"/callbacks/wave/{UNKNOWN}", 256 * 1024, "body_too_large"),
        (f"/pay/{UNKNOWN}", 256 * 1024, "256 KB"),
        ("/admin/login/", 256 * 1024, "256 KB"),
        ("/admin/routing/payinmethod/import/", MAX_UPLOAD_BYTES, "2048 KB"),
    ],
)
def test_a_large_body_is_refused_unread(path, limit, words):
    body = BytesIO(b"unread")

    reply = Client().generic("POST", path, CONTENT_LENGTH=str(limit + 1), **{"wsgi.input": body})

    assert (reply.status_code, words in reply.text, body.tell()) == (413, True, 0)


def test_an_upload_may_be_larger_than_other_bodies(staff):
    file = SimpleUploadedFile("routes.csv", b"x" * 3_000_000)

    page = staff.post("/admin/routing/providerroute/import/", {"file": file})

    assert "The file is larger than 2 MB" in page.text
