import json
import re

import pytest
from django.contrib.admin.models import LogEntry
from django.core.management import CommandError, call_command
from django.test import Client

from merchants.keys import find_key
from merchants.models import ApiKey
from tests.support.database import everything_stored


def status_with(authorization):
    return Client().get("/v1/payments", headers={"Authorization": authorization}).status_code


def test_create_merchant_prints_two_keys_and_stores_neither(catalogue):
    made = json.loads(call_command("create_merchant", "Test shop"))

    assert made["test_key"].startswith("sk_test_")
    assert made["live_key"].startswith("sk_live_")
    assert find_key(made["live_key"]).environment == "production"
    assert find_key(made["test_key"]).merchant_id == made["id"]
    assert made["test_key"][8:] not in everything_stored()


def test_a_merchant_needs_a_name(catalogue):
    with pytest.raises(CommandError, match="name: This field cannot be blank"):
        call_command("create_merchant", " ")


def test_only_a_bearer_key_is_accepted(world):
    assert status_with(f"bearer {world.api.key}") == 200
    for wrong in ("", "Bearer", f"Basic {world.api.key}", f"Bearer {world.api.key}0", "Bearer é"):
        assert status_with(wrong) == 401


def test_a_revoked_key_is_refused(world, staff):
    staff.post(
        "/admin/merchants/apikey/", {"action": "revoke", "_selected_action": world.api.record.pk}
    )

    assert world.api.get("/v1/payments").json()["error"]["code"] == "unauthorized"


def test_the_keys_of_a_merchant_that_is_off_are_refused(world):
    world.merchant.is_active = False
    world.merchant.save()

    assert world.api.get("/v1/payments").status_code == 401


def test_admin_shows_a_new_key_once(world, staff):
    form = {"merchant": world.merchant.pk, "environment": "production", "name": "Web shop"}

    [key] = re.findall("sk_live_[0-9a-f]+", staff.post("/admin/merchants/apikey/add/", form).text)

    assert status_with(f"Bearer {key}") == 200
    assert (
        key
        not in staff.get(f"/admin/merchants/apikey/{ApiKey.objects.latest('pk').pk}/change/").text
    )
    assert key not in everything_stored()


def test_revoking_from_a_list_of_usable_keys_is_logged(world, staff):
    action = {"action": "revoke", "_selected_action": world.api.record.pk}

    staff.post("/admin/merchants/apikey/?revoked_at__isempty=1", action)

    assert list(LogEntry.objects.values_list("change_message", flat=True)) == ["Revoked."]
