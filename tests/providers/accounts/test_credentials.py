import io
import json
import logging
import sys

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.test import RequestFactory
from django.views.debug import ExceptionReporter

from payments.models import TimelineEntry
from providers.accounts.credentials import adapter_for
from providers.models import Provider, ProviderCredential
from providers.simulator import OTP
from tests.support.database import everything_stored
from tests.support.world import BODY, Api

TOKEN = "a-token-" + "to-be-hidden"
PAGE = "/admin/providers/providercredential"


@pytest.fixture
def set_credential(world, monkeypatch):
    def run(stdin, provider="pawapay", *options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        arguments = [world.merchant.pk, provider, "--environment", "production", *options]
        return json.loads(call_command("set_credential", *arguments, stdout=io.StringIO()))

    return run


def dump():
    output = io.StringIO()
    call_command("dumpdata", "--exclude", "contenttypes", "--exclude", "auth", stdout=output)
    return output.getvalue()


def test_setting_a_credential_again_replaces_its_secrets_and_keeps_its_address(set_credential):
    first = set_credential(b'{"api_token": "one"}')
    second = set_credential(b'\xef\xbb\xbf{"api_token": " two\\n"}', " PawaPay")
    spare = set_credential(b'{"api_token": "three"}', "pawapay", "--label", "Spare")

    assert first["callback_url"] == second["callback_url"] != spare["callback_url"]
    stored = ProviderCredential.objects.filter(environment="production")
    assert {each.label: each.secrets["api_token"] for each in stored} == {
        "": "two",
        "spare": "three",
    }


@pytest.mark.parametrize(
    ("stdin", "arguments", "cause"),
    [
        (b'{"api_key": "x"}', ["hub2"], "hub2 needs merchant_id. hub2 needs webhook_secret"),
        (b'{"token": "x"}', [], "no secret named 'token'; it takes api_token"),
        (b'{"api_token": "a\\nb"}', [], "one line"),
        (b'{"api_token": 5}', [], "must be a string"),
        (b"api_token=x", [], "not JSON"),
        (b"[]", [], "JSON object"),
        (b"{}", ["nobody"], "Unknown provider 'nobody'"),
        (b"{}", ["acme"], "no adapter for acme"),
        (b"{}", ["pawapay", "--base-url", "http://gateway.example"], "base_url: Use https"),
        (b"{}", ["pawapay", "--base-url", "https://api.sandbox.pawapay.io."], "sandbox host"),
        (b"{}", ["pawapay", "--base-url", "gateway.example"], "scheme and a host"),
    ],
)
def test_a_bad_credential_is_refused_with_the_cause(set_credential, stdin, arguments, cause):
    Provider.objects.create(pk="acme", name="Acme")

    with pytest.raises(CommandError, match=cause):
        set_credential(stdin, *arguments)

    assert not ProviderCredential.objects.filter(environment="production").exists()


def test_production_never_reaches_the_simulator(world, settings, tmp_path):
    world.connect("pawapay", environment="production")
    settings.SIMULATOR_PORTS_FILE = tmp_path / "ports.json"
    settings.SIMULATOR_PORTS_FILE.write_text(f"[{world.sim.base_url('pawapay').split(':')[-1]}]")

    with pytest.raises(ValidationError, match="simulator"):
        world.connect("pawapay", environment="production")
    payment = Api(world.merchant, "production").post("/v1/payments", BODY).json()["data"]["id"]
    world.work()

    assert world.sim.calls() == []
    assert world.attempt(payment).failure_kind == "not_sent"


def test_secrets_are_in_no_table_dump_log_or_admin_page(world, staff, caplog):
    caplog.set_level(logging.DEBUG)
    world.route("hub2")
    payment = world.pay()
    world.api.post(f"/v1/payments/{payment}/authenticate", {"otp": "OTP" + OTP})
    secrets = [value for slug in world.slugs for value in world.sim.secrets(slug).values()]
    secrets += [world.attempt(payment).provider_state["token"], "OTP" + OTP]
    page = f"{PAGE}/{world.credentials['hub2'].pk}"
    pages = [
        f"{PAGE}/",
        f"{page}/change/",
        f"{page}/history/",
        f"/admin/payments/payment/{payment}/change/",
    ]

    visible = everything_stored() + dump() + "".join(staff.get(url).text for url in pages)
    world.work()

    assert payment in caplog.text
    assert [secret for secret in secrets if secret in visible + caplog.text] == []


def test_a_secret_that_the_provider_echoes_is_not_kept(world, stub):
    world.route("pawapay")
    world.connect("pawapay", secrets={"api_token": TOKEN}, base_url=stub.url)
    reason = {"failureCode": "AUTHENTICATION_ERROR", "failureMessage": f"Bad token {TOKEN}"}
    stub.reply(403, {"failureReason": reason})

    world.pay()

    assert TimelineEntry.objects.get(action="attempt.refused").detail.endswith("Bad token [hidden]")


def test_an_error_report_holds_no_secret(world, settings):
    settings.DEBUG = True
    request = RequestFactory().post("/", {"api_token": TOKEN}, headers={"Authorization": TOKEN})
    adapter = adapter_for(world.connect("pawapay", secrets={"api_token": TOKEN}))

    def crash(plain_token):
        raise RuntimeError(adapter.account)

    with pytest.raises(RuntimeError) as raised:
        crash(TOKEN)
    report = ExceptionReporter(request, raised.type, raised.value, raised.tb).get_traceback_html()

    assert "plain_token" in report
    assert TOKEN not in report
    assert settings.FERNET_KEYS[0] not in report


@pytest.mark.system
def test_loading_a_dump_over_its_own_rows_keeps_the_secrets(world, tmp_path):
    payment = world.pay()
    (tmp_path / "dump.json").write_text(dump())

    call_command("loaddata", tmp_path / "dump.json", verbosity=0)

    world.approve(payment)
    assert world.status(payment) == "succeeded"


def test_admin_takes_secrets_and_never_gives_them_back(world, staff):
    form = {
        "merchant": world.merchant.pk,
        "provider": "hub2",
        "environment": "production",
        "is_active": "on",
        "api_key": TOKEN,
    }
    refused = staff.post(f"{PAGE}/add/", form).text
    assert "hub2 needs webhook_secret" in refused
    assert TOKEN not in refused

    staff.post(f"{PAGE}/add/", form | {"merchant_id": "m", "webhook_secret": "old"})
    credential = ProviderCredential.objects.get(environment="production")
    staff.post(f"{PAGE}/{credential.pk}/change/", {"is_active": "on", "webhook_secret": "new"})

    changed = ProviderCredential.objects.get(pk=credential.pk)
    assert changed.secrets == {"api_key": TOKEN, "merchant_id": "m", "webhook_secret": "new"}
    assert not changed.unchanged_since(credential.access_changed_at)
    assert TOKEN not in everything_stored()
