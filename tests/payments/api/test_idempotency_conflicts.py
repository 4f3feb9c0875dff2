"""A 409 names what the key was first used for, so that nobody pays again under a new one."""

from payments.models import Payment, Refund
from tests.support.control import rule
from tests.support.world import BODY


def test_a_retry_after_the_secret_key_changed_is_told_its_first_object(world, settings):
    world.route("pawapay")
    world.approve(paid := world.pay())
    requests = {
        "/v1/payments": BODY,
        "/v1/checkout-sessions": {"amount": 5000, "country": "CI"},
        f"/v1/payments/{paid}/refunds": {"amount": 100},
        "/v1/webhook-endpoints": {"url": "https://shop.example/hook"},
        "/v1/routing/rules": rule("boost", ("hub2", 1)),
        "/v1/routing/policy/publish": {},
    }

    def send(path):
        return world.api.post(path, requests[path], **{"Idempotency-Key": path})

    firsts = {path: send(path).json()["data"].get("id", "policy version 1") for path in requests}
    settings.SECRET_KEY = "new"

    for path, first in firsts.items():
        reply = send(path)
        error = reply.json()["error"]
        assert (reply.status_code, error["object_id"]) == (409, first)
        assert error.get("payment_id") == (first if first.startswith("txn_") else None)
        assert f"If this is a retry, {first} is its result" in error["message"]
    assert (Payment.objects.count(), Refund.objects.count()) == (3, 1)
