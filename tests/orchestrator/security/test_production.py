"""What production refuses, and what it turns on."""

import os
import runpy
import secrets
import subprocess
import sys

import pytest
from django.conf import settings as configured
from django.core.management import call_command
from django.db import connection
from django.test import Client

from orchestrator.demo.seed import seed
from orchestrator.security.production import refuse_unsafe_start

URL = "https://pay.example.com"
KEYS = {"SECRET_KEY": secrets.token_hex(32), "FERNET_KEYS": secrets.token_hex(32)}


@pytest.fixture
def production(settings):
    settings.IS_PRODUCTION, settings.PUBLIC_URL, settings.GENERATED_KEYS = True, URL, {}
    return settings


@pytest.fixture
def run(tmp_path):
    def run(*arguments, **variables):
        own = {"ORCHESTRATOR_HOME": str(tmp_path), "PUBLIC_URL": URL, "DATABASE_URL": ""}
        own["DJANGO_SETTINGS_MODULE"] = "orchestrator.settings"
        return subprocess.run(
            [sys.executable, *arguments],
            env=os.environ | own | variables,
            cwd=configured.CHECKOUT,
            capture_output=True,
            text=True,
            timeout=60,
        )

    return run


def security_settings(monkeypatch, url, *hosts):
    monkeypatch.setattr("orchestrator.settings.base.PUBLIC_URL", url)
    monkeypatch.setattr("orchestrator.settings.base.ALLOWED_HOSTS", hosts)
    return runpy.run_path(configured.CHECKOUT / "orchestrator/settings/security.py")


@pytest.mark.parametrize(
    ("url", "host", "is_production"),
    [
        ("http://127.0.0.1:8000", "localhost", False),
        ("http://[::1]:8000", "[::1]", False),
        ("http://127.0.0.1:8000", "*", True),
        ("https://localhost.example.com", "localhost", True),
        ("pay.example.com", "localhost", True),
    ],
)
def test_anything_but_loopback_is_production(monkeypatch, url, host, is_production):
    assert security_settings(monkeypatch, url, host)["IS_PRODUCTION"] is is_production


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("DEBUG", True, "DEBUG is on"),
        ("PUBLIC_URL", "http://pay.example.com", "PUBLIC_URL is not https"),
        ("SECRET_KEY", "0123456789abcdef", "SECRET_KEY is shorter than 50"),
        ("SECRET_KEY", "ab" * 40, "SECRET_KEY is not random"),
        ("SECRET_KEY", "django-insecure-" + "0123456789abcdef" * 4, "looks like an example"),
        ("FERNET_KEYS", ["CHANGE-ME", KEYS["FERNET_KEYS"]], "FERNET_KEYS looks like an example"),
    ],
)
def test_an_unsafe_setting_is_named(production, name, value, words):
    setattr(production, name, value)

    with pytest.raises(SystemExit, match=words):
        refuse_unsafe_start()


@pytest.mark.system
@pytest.mark.parametrize(
    "command",
    [
        "-m orchestrator.wsgi",
        "-m celery --app orchestrator worker --pool threads",
        "-m celery --app orchestrator beat",
    ],
)
def test_no_process_starts_with_generated_keys(run, command):
    ended = run(*command.split(), SECRET_KEY="", FERNET_KEYS="", CELERY_BROKER_URL="")

    assert ended.returncode == 1
    assert all(f"{name} is not set" in ended.stderr for name in KEYS)


def test_the_demos_accounts_must_be_closed_first(world, production):
    logins = seed(world.sim)
    usernames = sorted(value for name, value in logins.items() if name.endswith("username"))

    with pytest.raises(SystemExit, match="close_demo") as refusal:
        refuse_unsafe_start()
    call_command("close_demo")
    refuse_unsafe_start()

    assert all(f"the user {name}" in str(refusal.value) for name in usernames)
    headers = {"Authorization": f"Bearer {logins['api_key']}"}
    assert Client().get("/v1/payments", headers=headers).status_code == 401
    assert world.api.get("/v1/payments").status_code == 200


def test_a_database_that_does_not_answer_is_no_pass(catalogue, production, monkeypatch):
    production.STARTUP_WAIT_SECONDS = 0
    connection.close()
    monkeypatch.setitem(connection.settings_dict, "NAME", "/no/such/database")

    with pytest.raises(SystemExit, match="did not answer"):
        refuse_unsafe_start()


@pytest.mark.system
def test_djangos_deployment_checks_pass(run):
    ended = run("manage.py", "check", "--deploy", "--fail-level", "WARNING", **KEYS)

    assert ended.returncode == 0, ended.stderr


def test_plain_http_is_redirected_except_for_probes(catalogue, settings, monkeypatch):
    for name, value in security_settings(monkeypatch, URL).items():
        if name.startswith("SECURE_"):
            setattr(settings, name, value)
    client = Client()

    assert client.get("/docs")["Location"] == "https://testserver/docs"
    probes = [client.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")]
    assert probes == [200, 200, 404]
    proxied = client.get("/docs", headers={"X-Forwarded-Proto": "https"})
    assert "max-age=31536000" in proxied["Strict-Transport-Security"]
