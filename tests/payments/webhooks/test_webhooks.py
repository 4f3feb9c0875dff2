import socket
from itertools import pairwise

import pytest
from django.db import transaction
from standardwebhooks import Webhook, WebhookVerificationError

from merchants.models import Merchant
from payments import tasks
from payments.models import Delivery, Event, WebhookEndpoint
from providers.transport.public_hosts import is_public
from tests.support.database import everything_stored
from tests.support.world import Api

ENDPOINTS = "/v1/webhook-endpoints"


@pytest.fixture
def endpoint(world, stub, settings):
    settings.WEBHOOKS_ALLOW_LOCAL = True
    made = world.api.post(ENDPOINTS, {"url": f"{stub.url}/hook"}).json()["data"]
    return made | {"path": f"{ENDPOINTS}/{made['id']}"}


def an_event(world):
    payment = world.create()
    world.act(payment, "cancel")
    return payment


def verify(request, secret):
    return Webhook(secret).verify(request.body, dict(request.headers))


def run_until_idle(world):
    while due := Delivery.objects.exclude(due_at=None).order_by("due_at").first():
        world.clock.move_to(due.due_at)
        world.clock.shift(1)
        tasks.sweep()
        world.deliver()


def test_the_reference_library_verifies_a_delivery(world, stub, endpoint):
    stub.reply(204)
    payment = world.pay()
    world.approve(payment)
    assert stub.requests == []  # the payments worker never calls a merchant

    world.deliver()

    event = verify(stub.requests[0], endpoint["secret"])
    assert (event["type"], event["data"]) == ("payment.succeeded", world.read(payment))
    assert world.api.get("/v1/events").json()["data"] == [event]
    assert stub.requests[0].headers["webhook-id"] == event["id"]
    assert endpoint["secret"][6:] not in everything_stored() + world.api.get(endpoint["path"]).text


def test_an_event_and_its_delivery_roll_back_with_their_cause(world, endpoint):
    payment = world.create()

    with transaction.atomic():
        world.api.post(f"/v1/payments/{payment}/cancel", {})
        assert Delivery.objects.count() == 1
        transaction.set_rollback(True)

    assert not Event.objects.exists()
    assert not Delivery.objects.exists()


def test_it_retries_with_backoff_for_three_days_and_then_disables_the_endpoint(
    world, stub, endpoint
):
    for _ in range(10):
        stub.reply(500)
    an_event(world)

    run_until_idle(world)

    times = list(Delivery.objects.get().tries.values_list("created_at", flat=True))
    gaps = [later - earlier for earlier, later in pairwise(times)]
    assert gaps == sorted(gaps)
    assert (times[-1] - times[0]).days == 3
    assert len({request.headers["webhook-id"] for request in stub.requests}) == 1
    [logged] = world.api.get(f"{endpoint['path']}/deliveries").json()["data"]
    assert (logged["status"], [each["http_status"] for each in logged["tries"]]) == (
        "failed",
        [500] * 10,
    )
    assert "three days" in world.api.get(endpoint["path"]).json()["data"]["disabled_reason"]


def test_a_redirect_is_a_failure_and_a_success_clears_the_record(world, stub, endpoint):
    stub.reply(302, headers={"Location": f"{stub.url}/elsewhere"})
    stub.reply(200)
    an_event(world)

    run_until_idle(world)

    assert [request.path for request in stub.requests] == ["/hook", "/hook"]
    assert (Delivery.objects.get().status, WebhookEndpoint.objects.get().failing_since) == (
        "succeeded",
        None,
    )


def test_a_gone_endpoint_is_disabled_and_what_it_missed_can_be_replayed(
    world, stub, endpoint, staff
):
    for status in (410, 200, 200):
        stub.reply(status)
    an_event(world)
    world.deliver()
    an_event(world)
    missed = {"event_id": Event.objects.last().pk}
    assert (
        world.api.post(f"{endpoint['path']}/replay", missed).json()["error"]["code"]
        == "endpoint_disabled"
    )

    world.api.send("patch", endpoint["path"], {"is_active": True})
    staff.post(
        "/admin/payments/delivery/",
        {"action": "send_again", "_selected_action": Delivery.objects.get().pk},
    )
    world.api.post(f"{endpoint['path']}/replay", missed)
    world.deliver()

    assert list(Delivery.objects.values_list("status", flat=True)) == ["succeeded"] * 2


def test_after_a_rotation_both_secrets_verify_for_a_day(world, stub, endpoint):
    new = world.api.post(f"{endpoint['path']}/rotate-secret").json()["data"]["secret"]
    for hours in (23, 2):
        world.clock.shift(hours * 3600)
        stub.reply(200)
        an_event(world)
        world.deliver()
        assert verify(stub.requests[-1], new)
        if hours == 23:
            assert verify(stub.requests[-1], endpoint["secret"])

    with pytest.raises(WebhookVerificationError):
        verify(stub.requests[-1], endpoint["secret"])


def test_two_workers_given_one_delivery_send_it_once(world, stub, endpoint, settings):
    stub.reply(200)
    an_event(world)

    world.run_at_once(world.take_messages(settings.WEBHOOK_QUEUE) * 4)

    assert len(stub.requests) == 1


def test_an_endpoint_gets_only_its_own_types_and_nothing_once_deleted(world, endpoint):
    world.api.send("patch", endpoint["path"], {"event_types": ["refund.succeeded"]})
    an_event(world)
    world.api.send("patch", endpoint["path"], {"event_types": []})
    world.api.send("delete", endpoint["path"])
    an_event(world)

    assert not Delivery.objects.exists()
    assert world.api.get(ENDPOINTS).json()["data"] == []


def test_events_and_endpoints_belong_to_one_merchant_and_environment(world, endpoint):
    an_event(world)
    event = Event.objects.get().pk

    for other in (Api(world.merchant, "production"), Api(Merchant.objects.create(name="Other"))):
        theirs = other.post(ENDPOINTS, {"url": "https://other.example/"}).json()["data"]["id"]
        assert other.get("/v1/events").json()["data"] == []
        assert other.get(f"/v1/events/{event}").status_code == 404
        assert other.post(f"{ENDPOINTS}/{theirs}/replay", {"event_id": event}).status_code == 404
        assert other.post(f"{endpoint['path']}/rotate-secret").status_code == 404


@pytest.mark.parametrize(
    "url",
    [
        "http://shop.example/",
        "https://localhost/",
        "https://127.0.0.1/",
        "https://[::1]/",
        "https://a:b@shop.example/",
        "shop",
    ],
)
def test_an_address_that_is_plainly_not_public_https_is_refused(world, url):
    assert list(world.api.post(ENDPOINTS, {"url": url}).json()["error"]["fields"]) == ["url"]


def test_where_a_name_leads_is_checked_at_connection_time(world, stub, monkeypatch):
    world.api.post(ENDPOINTS, {"url": f"https://shop.example:{stub.server_port}/hook"})
    an_event(world)
    loopback = [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", stub.server_port))]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *args, **kwargs: loopback)

    world.deliver()

    assert "not public" in Delivery.objects.get().tries.get().error
    assert stub.requests == []


def test_which_addresses_count_as_public():
    private = [
        "10.0.0.1",
        "100.64.0.1",
        "169.254.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "fe80::1%1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
    ]

    assert [each for each in private if is_public(each)] == []
    assert is_public("1.2.3.4")


def test_a_huge_reply_still_counts_as_delivered(world, stub, endpoint):
    stub.reply(200, b"x" * 2_000_000)
    an_event(world)

    world.deliver()

    assert Delivery.objects.get().status == "succeeded"
