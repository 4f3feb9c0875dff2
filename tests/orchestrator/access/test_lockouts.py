import runpy
from datetime import UTC, datetime

import pytest
import time_machine
from django.contrib.auth.views import LoginView
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import path

from orchestrator import urls
from orchestrator.access.models import FailedLogin
from orchestrator.settings import access
from tests.support.access import PASSWORD, act_on, member_of
from tests.support.database import everything_stored

LIST = "/admin/access/failedlogin/"
urlpatterns = [
    path("dashboard/any-login/", LoginView.as_view(template_name="admin/login.html")),
    *urls.urlpatterns,
]


@pytest.fixture(autouse=True)
def three_tries(settings):
    settings.AXES_FAILURE_LIMIT = 3


def log_in(name, password="not-the-password", url="/admin/login/", **meta):
    return Client().post(url, {"username": name, "password": password}, **meta)


def test_wrong_passwords_lock_one_name_at_one_address_until_the_time_given(catalogue):
    member_of(name="ops"), member_of(name="colleague")
    with time_machine.travel(datetime(2030, 1, 1, 9, tzinfo=UTC), tick=False) as clock:
        assert [log_in("ops").status_code for _ in range(2)] == [200, 200]
        clock.shift(300)
        locked = log_in("ops", HTTP_USER_AGENT="Other", HTTP_X_FORWARDED_FOR="203.0.113.9")

        assert (locked.status_code, locked["Retry-After"]) == (429, "600")
        assert "Try again in 10 minutes, at 09:15 UTC." in locked.text
        assert log_in("colleague", PASSWORD).status_code == 302
        assert log_in("ops", PASSWORD, REMOTE_ADDR="192.0.2.1").status_code == 302
        assert "not-the-password" not in everything_stored()
        clock.shift(599)
        assert "Try again in 1 minute, at 09:15 UTC." in log_in("ops", PASSWORD).text
        clock.shift(2)
        assert log_in("ops", PASSWORD).status_code == 302
        assert not FailedLogin.objects.exists()


@pytest.mark.urls(__name__)
def test_any_login_view_is_throttled_by_the_address_that_the_proxy_saw(catalogue, settings):
    settings.TRUSTED_PROXY_COUNT = 1
    member_of(name="shop", is_staff=False)

    def status(forwarded, *password):
        url = "/dashboard/any-login/"
        return log_in("shop", *password, url=url, HTTP_X_FORWARDED_FOR=forwarded).status_code

    assert [status(f"198.51.100.{n}, 203.0.113.9") for n in range(3)] == [200, 200, 429]
    assert status("203.0.113.9", PASSWORD) == 429
    assert status("203.0.113.10", PASSWORD) == 302


def test_an_administrator_unlocks_anyone_but_a_superuser(catalogue, settings):
    settings.AXES_FAILURE_LIMIT = 2
    member_of(name="ops"), member_of(name="root", is_superuser=True)
    client = member_of("Administrator")

    def listed():
        with CaptureQueriesContext(connection) as queries:
            return client.get(LIST).text, len(queries)

    log_in("<b>x</b>")
    page, queries = listed()
    assert "&lt;b&gt;x" in page
    assert "Not locked" in page
    for name in ("ops", "root"):
        log_in(name), log_in(name, HTTP_USER_AGENT="Other")
    page, queries_now = listed()
    assert (page.count("Locked until"), queries_now) == (4, queries)

    rows = [FailedLogin.objects.filter(username=name).first() for name in ("ops", "root")]
    assert "Only a superuser can unlock root" in act_on(client, LIST, "unlock_selected", *rows).text
    assert not FailedLogin.objects.filter(username="ops").exists()
    assert [log_in(name, PASSWORD).status_code for name in ("ops", "root")] == [302, 429]


@pytest.mark.parametrize(
    ("name", "value"),
    [("REQUIRE_TOTP", "ture"), ("TRUSTED_PROXY_COUNT", "-1"), ("LOGIN_FAILURE_LIMIT", "0")],
)
def test_a_mistyped_setting_stops_the_start(monkeypatch, name, value):
    monkeypatch.setenv(name, value)

    with pytest.raises(ImproperlyConfigured, match=f"{name} must be .*{value}"):
        runpy.run_path(access.__file__)
