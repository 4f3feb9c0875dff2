import io

import pytest
from cryptography.fernet import MultiFernet
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from merchants.models import Merchant
from orchestrator.access.models import Authenticator
from payments.models import WebhookEndpoint
from providers.accounts import rotation
from providers.fields import ciphers
from providers.models import AccessToken
from tests.support.world import BODY

SECRETS = WebhookEndpoint._meta.get_field("secrets")


def rotate_keys(*arguments, refusal=None):
    output = io.StringIO()
    if refusal:
        with pytest.raises(CommandError, match=refusal):
            call_command("rotate_keys", *arguments, stdout=output)
    else:
        call_command("rotate_keys", *arguments, stdout=output)
    return output.getvalue()


def decrypted():
    return {
        str(each): list(each.model.objects.order_by("pk").values_list(each.name, flat=True))
        for each in rotation.secret_fields()
    }


def endpoints(count):
    merchant, _ = Merchant.objects.get_or_create(name="Shop")
    return WebhookEndpoint.objects.bulk_create(
        WebhookEndpoint(merchant=merchant, secrets={"current": str(n)}) for n in range(count)
    )


def test_a_key_is_rolled_while_a_payment_is_under_way(world, settings):
    [old] = settings.FERNET_KEYS
    world.route("hub2")
    world.approve(world.pay())
    under_way = world.pay()
    world.create(otp="1234")
    world.take_messages()
    endpoints(1)
    AccessToken.objects.create(credential=world.credentials["hub2"], value={"token": "t"})
    user = User.objects.create_user("operator")
    Authenticator.objects.create(user=user, secrets={"key": "00"}, last_step=0)
    before = decrypted()
    assert len(before) >= 7
    assert all(map(any, before.values()))

    settings.FERNET_KEYS = [old, "new"]
    assert "Moved 0" in rotate_keys()
    settings.FERNET_KEYS = ["new", old]
    assert "Key 2 is needed" in rotate_keys("--check", refusal="run rotate_keys")
    assert "access.Authenticator.secrets: 1 under key 1" in rotate_keys()
    assert "Key 2 can be dropped" in rotate_keys("--check")
    settings.FERNET_KEYS = ["new"]

    assert decrypted() == before
    world.approve(under_way)
    assert world.status(under_way) == "succeeded"


def test_a_value_that_changed_since_it_was_read_is_not_overwritten(catalogue, settings):
    [endpoint] = endpoints(1)
    settings.FERNET_KEYS = ["new", *settings.FERNET_KEYS]
    [(row_id, token)] = rotation.stored_values(SECRETS)
    endpoint.secrets = {"current": "changed"}
    endpoint.save()

    assert not rotation.swap(SECRETS, row_id, token, MultiFernet(ciphers()).rotate(token))
    assert WebhookEndpoint.objects.get().secrets == {"current": "changed"}


def test_the_check_sees_what_a_process_with_the_old_key_first_saves_afterwards(catalogue, settings):
    [old], loaded_earlier = settings.FERNET_KEYS, endpoints(rotation.BATCH + 1)[0]
    settings.FERNET_KEYS = ["new", old]
    assert f"Moved {rotation.BATCH + 1} " in rotate_keys()

    settings.FERNET_KEYS = [old, "new"]
    loaded_earlier.save()
    settings.FERNET_KEYS = ["new", old]

    assert "Key 2 is needed for 1, last written" in rotate_keys("--check", refusal="Restart")
    assert "Moved 1 " in rotate_keys()


def test_a_value_that_no_key_opens_is_named_and_kept_and_the_rest_move(catalogue, settings):
    [old], [lost] = settings.FERNET_KEYS, endpoints(1)
    settings.FERNET_KEYS = ["second"]
    endpoints(2)
    settings.FERNET_KEYS = ["third", "second"]

    report = rotate_keys(refusal="No key opens")

    assert f"2 under key 1, 1 unreadable (first ids: {lost.pk})" in report
    settings.FERNET_KEYS = ["third", old]
    assert "Moved 1 " in rotate_keys()


def test_a_retry_is_recognised_while_the_old_secret_key_is_a_fallback(world, settings):
    def send(body):
        return world.api.post("/v1/payments", body, **{"Idempotency-Key": "order-1"})

    first = send(BODY).json()["data"]["id"]
    settings.SECRET_KEY_FALLBACKS = [settings.SECRET_KEY]
    settings.SECRET_KEY = "new"

    assert send(BODY).json()["data"]["id"] == first
    assert send(BODY | {"amount": 1000}).status_code == 409
    settings.SECRET_KEY_FALLBACKS = []
    assert send(BODY).status_code == 409
