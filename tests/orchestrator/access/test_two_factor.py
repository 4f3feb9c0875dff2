import re
from base64 import b32decode, b32encode
from functools import partial
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django_otp.oath import totp

from orchestrator.access.models import Authenticator
from orchestrator.access.totp import CodeRefused, check_code, setup_link
from tests.support.access import PASSWORD, act_on, member_of
from tests.support.database import everything_stored
from tests.support.digits import written
from tests.support.threads import at_once

SETUP, CODE, USERS = "/account/two-factor/", "/account/code/", "/admin/auth/user/"
OWN_PAGE = "/admin/password_change/"

pytestmark = pytest.mark.usefixtures("catalogue", "clock")


def key_on(response):
    return b32decode(re.search('id="key">(.*?)<', response.text)[1].replace(" ", ""))


def code_of(key, drift=0):
    return f"{totp(key, drift=drift):06}"


def recovery_codes_on(response):
    return re.findall("<li><code>(.*?)<", response.text)


def enrol(client):
    key = key_on(client.get(SETUP))
    return key, recovery_codes_on(client.post(SETUP, {"code": code_of(key)}))


def after_password(user):
    client = Client()
    client.post("/admin/login/", {"username": user.username, "password": PASSWORD})
    return client


def test_whoever_has_enrolled_gets_no_page_before_a_code(clock):
    client = member_of("Administrator")
    assert f'href="{SETUP}"' in client.get("/admin/").text
    earlier, page = after_password(client.user), client.get(SETUP)
    assert "<svg" in page.text
    assert "no-store" in page["Cache-Control"]
    assert key_on(earlier.get(SETUP)) != key_on(page)
    assert "That code is wrong" in client.post(SETUP, {"code": "12345x"}).text
    assert not Authenticator.objects.exists()

    key, _ = enrol(client)

    assert key == key_on(page)
    assert client.get(OWN_PAGE).status_code == 200
    later = after_password(client.user)
    for held in (earlier, later):
        for url in ("/admin/", USERS, "/admin/autocomplete/", "/dashboard/", SETUP):
            assert held.get(url).url.startswith(f"{CODE}?next=")
            assert held.post(url).url == CODE
    clock.shift(30)
    cookie, asked = later.session.session_key, later.get(f"{USERS}?q=a").url
    assert later.post(asked, {"code": " {} {}".format(*re.findall("...", code_of(key)))}).url == (
        f"{USERS}?q=a"
    )
    assert later.session.session_key != cookie
    assert later.get(OWN_PAGE).status_code == 200
    assert earlier.get(OWN_PAGE).status_code == 302
    for elsewhere in ("https://other.example/", "//other.example/", "/\\other.example", "/a\nb"):
        assert later.get(CODE, {"next": elsewhere}).url == "/admin/"

    later.post("/admin/login/", {"username": client.user.username, "password": PASSWORD})
    assert later.get(OWN_PAGE).url.startswith(CODE)


def test_a_code_works_once_and_guesses_are_slowed(clock):
    client = member_of()
    key, recovery = enrol(client)
    used, held = code_of(key), after_password(client.user)

    assert "already used" in held.post(CODE, {"code": used}).text
    for code, wait in ((code_of(key, drift=5), 2), ("١٢٣٤٥٦", 4), ("<b>", 8)):
        clock.shift(wait / 2)
        assert "That code is wrong" in held.post(CODE, {"code": code}).text
    fresh = after_password(client.user)
    assert re.search("Wait [5-8] seconds", fresh.post(CODE, {"code": recovery[0]}).text)

    clock.shift(8)
    assert fresh.post(CODE, {"code": recovery[0].upper()}).status_code == 302
    assert "That code is wrong" in held.post(CODE, {"code": recovery[0]}).text
    assert "9 recovery codes left" in fresh.get(SETUP).text


def test_of_several_requests_with_one_code_only_one_passes():
    client = member_of()
    key, _ = enrol(client)

    def passes(code):
        try:
            return bool(check_code(user=client.user, code=code))
        except CodeRefused:
            return False

    assert sum(at_once(*[partial(passes, code_of(key, drift=1))] * 4)) == 1


def test_new_recovery_codes_and_removing_the_app_each_take_a_code(clock):
    client = member_of()
    _, old = enrol(client)

    new = recovery_codes_on(client.post(SETUP, {"action": "renew", "code": old[0]}))
    assert len({*old, *new}) == 20
    assert "That code is wrong" in client.post(SETUP, {"action": "remove", "code": old[1]}).text
    clock.shift(1)
    client.post(SETUP, {"action": "remove", "code": new[0]})

    assert not Authenticator.objects.exists()
    assert client.get(OWN_PAGE).status_code == 200


def test_everyone_must_enrol_where_it_is_required(settings):
    settings.REQUIRE_TOTP = True
    staff, merchant = member_of(is_superuser=True), member_of(name="shop", is_staff=False)

    assert staff.get("/admin/").url == f"{SETUP}?next=%2Fadmin%2F"
    assert merchant.get("/dashboard/").url == f"{SETUP}?next=%2Fdashboard%2F"
    assert staff.post(f"{USERS}add/").url == SETUP
    assert staff.post("/account/logout/").url == "/admin/"
    assert "I am a merchant" in staff.get(SETUP, follow=True).text

    key, _ = enrol(merchant)
    merchant.force_login(merchant.user)
    assert merchant.get("/dashboard/").url.startswith(CODE)
    assert merchant.post(CODE, {"code": code_of(key, drift=1)}).url == "/dashboard/"


def test_a_reset_forgets_the_app_and_ends_the_sessions_that_it_let_in():
    lost, root = member_of(name="ops"), member_of(name="root", is_superuser=True)
    enrol(lost), enrol(root)

    act_on(member_of("Support"), USERS, "reset_two_factor", lost.user)
    assert Authenticator.objects.count() == 2
    page = act_on(member_of("Administrator"), USERS, "reset_two_factor", lost.user, root.user)

    assert "Only a superuser can reset root" in page.text
    assert Authenticator.objects.get().user == root.user
    assert lost.get(OWN_PAGE).url.startswith("/admin/login/")
    assert after_password(lost.user).get(OWN_PAGE).status_code == 200

    with connection.cursor() as cursor:  # as if its Fernet key were lost
        cursor.execute("UPDATE access_authenticator SET secrets = %s", [b"unreadable"])
    call_command("reset_two_factor", "root", stdout=StringIO())
    assert not Authenticator.objects.exists()
    with pytest.raises(CommandError, match="No user is named 'rot'"):
        call_command("reset_two_factor", "rot")


def test_secrets_are_in_no_row_dump_or_admin_page(tmp_path):
    client, dump = member_of("Administrator"), tmp_path / "dump.json"
    key, recovery = enrol(client)
    call_command("dumpdata", "access.Authenticator", output=dump, verbosity=0)

    shown = everything_stored() + dump.read_text() + client.get(SETUP).text
    shown += client.get(f"{USERS}{client.user.pk}/change/").text
    for secret in (key.hex(), b32encode(key).decode(), recovery[0], recovery[0].replace("-", "")):
        assert secret not in shown
    assert "secrets" not in dump.read_text()
    assert f"secret={b32encode(key).decode()}&" in setup_link(client.user, key)

    call_command("loaddata", dump, verbosity=0)
    assert check_code(user=client.user, code=recovery[0])
    Authenticator.objects.all().delete()
    call_command("loaddata", dump, verbosity=0)
    held = after_password(client.user)
    assert "key is missing" in held.post(CODE, {"code": code_of(key, drift=1)}).text
    assert held.get(OWN_PAGE).url.startswith(CODE)


def test_the_api_reads_no_session_or_device(settings):
    settings.REQUIRE_TOTP = True
    client = member_of()

    with CaptureQueriesContext(connection) as queries:
        assert client.get("/v1/payments").status_code == 401

    assert len(queries) == 0


def test_a_code_is_read_in_any_scripts_digits(clock):
    client = member_of("Administrator")
    key, _codes = enrol(client)
    clock.shift(30)

    assert check_code(user=client.user, code=written(code_of(key)) + "\u200b").user == client.user
