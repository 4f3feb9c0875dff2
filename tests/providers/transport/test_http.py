import gzip
import socket
import time

import pytest
from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool
from urllib3.connection import HTTPConnection

from providers.transport.http import MAX_REPLY_BYTES, HttpClient, NoAnswer, NotSent


def test_a_base_url_replaces_the_scheme_and_host(stub):
    stub.reply(201, {"amount": 0.1})

    reply = HttpClient(5, stub.url).post("https://127.0.0.1:1/v2/deposits?a=b", {"x": 1})

    assert (reply.status, str(reply.json["amount"])) == (201, "0.1")
    assert (stub.requests[0].path, stub.requests[0].body) == ("/v2/deposits?a=b", b'{"x": 1}')


def test_a_refused_connection_is_not_sent():
    with socket.socket() as closed, pytest.raises(NotSent):  # noqa: PT012
        closed.bind(("127.0.0.1", 0))
        HttpClient(5).post(f"http://127.0.0.1:{closed.getsockname()[1]}", {})


def test_a_failed_tls_handshake_is_not_sent(stub):
    with pytest.raises(NotSent):
        HttpClient(0.5).post(stub.url.replace("http", "https"), {})


def test_a_failed_name_look_up_is_not_sent(monkeypatch):
    def no_such_name(*args, **kwargs):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_such_name)

    with pytest.raises(NotSent):
        HttpClient(5).post("https://provider.invalid", {})


def test_a_connection_made_after_the_deadline_sends_nothing():
    with socket.create_server(("127.0.0.1", 0)) as server:
        stalled = HttpClient(5, started_at=time.monotonic() - 6)

        with pytest.raises(NotSent):
            stalled.post(f"http://127.0.0.1:{server.getsockname()[1]}", {})

        server.settimeout(10)
        with server.accept()[0] as connection:
            assert connection.recv(100) == b""


def test_a_connection_dropped_after_sending_is_no_answer_and_is_not_retried(stub):
    stub.reply(lambda handler: None)

    with pytest.raises(NoAnswer):
        HttpClient(5).post(stub.url, {})

    assert len(stub.requests) == 1


def test_nothing_is_sent_through_a_requests_that_skips_our_hook(stub, monkeypatch):
    send = HTTPAdapter.send

    def as_in_2_32_0(adapter, *args, **kwargs):
        adapter.get_connection_with_tls_context = HTTPAdapter().get_connection_with_tls_context
        return send(adapter, *args, **kwargs)

    monkeypatch.setattr(HTTPAdapter, "send", as_in_2_32_0)

    with pytest.raises(NotSent, match="hide the connection"):
        HttpClient(5).post(stub.url, {})

    assert stub.requests == []


def test_a_reply_on_a_connection_that_we_never_saw_is_no_answer(stub, monkeypatch):
    fixed = property(lambda pool: HTTPConnection, lambda pool, ours: None)
    monkeypatch.setattr(HTTPConnectionPool, "ConnectionCls", fixed)
    stub.reply(200)

    with pytest.raises(NoAnswer, match="hide the connection"):
        HttpClient(5).post(stub.url, {})


@pytest.mark.parametrize("opening", [b"HTTP/1.0 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_the_deadline_covers_a_reply_that_trickles(stub, opening):
    def trickle(handler):
        handler.wfile.write(opening)
        for _ in range(200):
            time.sleep(0.05)
            handler.wfile.write(b"a")

    stub.reply(trickle)

    with pytest.raises(NoAnswer, match="timed out"):
        HttpClient(0.4).get(stub.url)


@pytest.mark.parametrize("compressed", [False, True])
def test_an_oversized_reply_is_no_answer(stub, compressed):
    body = b" " * (MAX_REPLY_BYTES + 1)
    stub.reply(
        200, *([gzip.compress(body), {"Content-Encoding": "gzip"}] if compressed else [body])
    )

    with pytest.raises(NoAnswer, match="over"):
        HttpClient(5).get(stub.url)


def test_a_redirect_is_not_followed(stub):
    stub.reply(307, headers={"Location": f"{stub.url}/elsewhere"})

    assert HttpClient(5).post(stub.url, {}).status == 307
    assert len(stub.requests) == 1
