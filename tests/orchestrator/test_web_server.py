"""`deploy/web`, with the real Granian. The tests play the proxy."""

import http.client
import json
import os
import re
import signal
import socket
import sys
from contextlib import closing, contextmanager
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

import pytest
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.db import connection

from benchmarks.servers import Process, free_port, is_listening
from orchestrator.access.models import FailedLogin
from tests.orchestrator.endless import PART, PARTS
from tests.support.demo import eventually
from tests.support.spare import url_of
from tests.support.world import BODY

pytestmark = pytest.mark.system
CLIENT, PASSWORD = "203.0.113.9", "a long enough phrase"
ODD = ["Côte".encode(), b"\xff\xfe", b"\x85\xa0"]


@contextmanager
def serving(folder, **variables):
    port = free_port()
    own = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "PYTHONPATH": str(settings.CHECKOUT),
        "DJANGO_SETTINGS_MODULE": "orchestrator.settings",
        "PORT": str(port),
        "WEB_PROCESSES": "1",
    }
    server = Process([settings.CHECKOUT / "deploy/web"], folder / "log", own | variables)
    server.port = port
    try:
        eventually(lambda: is_listening(port) or not server.is_running)
        assert server.is_running, server.log.read_text()
        yield server
    finally:
        server.kill()


@pytest.fixture(scope="module")
def server(baseline, tmp_path_factory):
    with serving(
        tmp_path_factory.mktemp("web"),
        DATABASE_URL=url_of(connection.settings_dict["NAME"]),
        TRUSTED_PROXY_COUNT="1",
        METRICS_TOKEN="only-for-this-test",
    ) as running:
        yield running


def call(server, path, body=None, headers=None):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as line:
        line.request("GET" if body is None else "POST", path, body, headers or {})
        reply = line.getresponse()
        reply.text = reply.read().decode()
        return reply


def cookies_of(reply):
    jar = SimpleCookie("; ".join(each.split(";")[0] for each in reply.msg.get_all("Set-Cookie")))
    return "; ".join(f"{name}={each.value}" for name, each in jar.items()).encode()


def log_in(server, password, cookie=b"a=b", **headers):
    page = call(server, "/admin/login/")
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    form = urlencode({"username": "ops", "password": password, "csrfmiddlewaretoken": token})
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    headers["Cookie"] = cookie + b"; " + cookies_of(page)
    return call(server, "/admin/login/", form, headers)


@pytest.mark.parametrize("odd", ODD)
def test_login_works_beside_another_sites_cookie_that_is_not_ascii(catalogue, server, odd):
    password = PBKDF2PasswordHasher().encode(PASSWORD, "salt", iterations=1)
    User.objects.create(username="ops", password=password, is_staff=True, is_superuser=True)

    entered = log_in(server, PASSWORD, b"town=" + odd)

    assert entered.status == 302
    cookies = b"town=" + odd + b"; " + cookies_of(entered)
    assert call(server, "/admin/", headers={"Cookie": cookies}).status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Forwarded-For": ODD[0] + b", " + CLIENT.encode(), "User-Agent": ODD[1]},
        {"X-Forwarded-For": CLIENT, "X_Forwarded_For": "198.51.100.7"},
    ],
)
def test_a_wrong_password_counts_against_the_client_whatever_it_wrote(catalogue, server, headers):
    assert log_in(server, "wrong", **headers).status == 200
    assert FailedLogin.objects.get().ip_address == CLIENT


def test_no_header_that_is_not_ascii_causes_a_server_error(world, server):
    names = "Accept Accept-Encoding Accept-Language Authorization Content-Type Cookie Host"
    names += " Idempotency-Key If-Modified-Since If-None-Match Origin Prefer Range Referer"
    names += " X-CSRFToken X-Forwarded-For X-Request-Id Hub2-Signature Signature"
    usual = {"Authorization": f"Bearer {world.api.key}", "Content-Type": "application/json"}
    checkout, callback = (
        url.removeprefix(settings.PUBLIC_URL)
        for url in (
            world.read(world.create())["checkout_url"],
            world.credentials["hub2"].callback_url,
        )
    )
    requests = [
        *((path, None) for path in ("/metrics", "/static/orchestrator/admin.css", checkout)),
        *((path, json.dumps(BODY)) for path in ("/v1/payments", "/admin/login/", callback)),
    ]

    for name in names.split():
        for path, body in requests:
            odd = usual.get(name, "").encode() + b"".join(ODD)
            assert call(server, path, body, usual | {name: odd}).status < 500, (name, path)


def test_a_chunked_body_is_read_and_a_large_one_is_refused_unread(world, server):
    headers = {"Authorization": f"Bearer {world.api.key}", "Content-Type": "application/json"}
    body = json.dumps(BODY).encode()

    assert call(server, "/v1/payments", iter([body[:20], body[20:]]), headers).status == 201
    assert call(server, "/v1/payments", b"", headers | {"Content-Length": 10**9}).status == 413


def test_a_long_reply_waits_for_its_reader_and_ends_with_it_and_sigterm_stops_all(tmp_path):
    with serving(tmp_path, WSGI_APPLICATION="tests.orchestrator.endless:application") as server:
        with socket.create_connection(("127.0.0.1", server.port), timeout=60) as reader:
            reader.sendall(b"GET /long HTTP/1.1\r\nHost: localhost\r\n\r\n")
            reader.recv(1)
            for _ in range(200):  # each gives the reply time to run ahead
                assert call(server, "/echo", PART.decode()).text == PART.decode()

        made = eventually(lambda: re.search(r"Made (\d+)", server.log.read_text()))
        assert int(made[1]) < PARTS / 4
        with pytest.raises(http.client.IncompleteRead):
            call(server, "/broken")
        os.kill(server.pid, signal.SIGTERM)
        eventually(lambda: not server.is_running, 30)
