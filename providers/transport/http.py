"""The one way out to providers: a deadline, a size cap, no redirects and no retries."""

import socket
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from providers.transport.documents import read_json
from providers.transport.public_hosts import PrivateAddress, connect_to_public

MAX_REPLY_BYTES = 1024 * 1024
UNWATCHED = "these versions of requests and urllib3 hide the connection"


class CallFailed(Exception):
    """No reply. The message never holds a URL, header or body."""


class NotSent(CallFailed):
    """No connection was made, so the provider saw nothing."""


class HeldBack(NotSent):
    """We kept it back ourselves, and its turn will come."""


class NoAnswer(CallFailed):
    """The request may have arrived."""


@dataclass(frozen=True)
class Reply:
    status: int
    json: Any = field(repr=False)  # None when the body is not JSON
    headers: Mapping[str, str] = field(repr=False)  # looked up in any letter case


@dataclass(repr=False)
class Exchange:
    """One call, secrets included. `transcripts.redact` makes it fit to keep."""

    method: str
    url: str
    request: Any
    reply: Reply | None = None
    error: str = ""
    milliseconds: int = 0
    was_held_back: bool = False


@dataclass(frozen=True)
class HttpClient:
    timeout: float
    base_url: str = ""  # replaces the scheme and host of every call
    barred: str = ""  # why no call may be made, if none may
    # The timeout runs from here, so a worker that stalls cannot send after its turn has passed.
    started_at: float = field(default_factory=time.monotonic)
    public_only: bool = False  # for addresses that merchants choose
    status_only: bool = False  # the reply's body is not read
    # Given the method, the URL and the seconds left. It may wait, or raise NotSent.
    before_call: Callable[[str, str, float], None] | None = None
    exchanges: list[Exchange] = field(default_factory=list, repr=False)

    @property
    def was_held_back(self) -> bool:
        """Whether we ourselves stopped the latest call."""
        return bool(self.exchanges) and self.exchanges[-1].was_held_back

    @property
    def seconds_left(self) -> float:
        return self.started_at + self.timeout - time.monotonic()

    def hold_back(self, reason: str) -> HeldBack:
        """Record a call that we stopped before it was built, and give the error to raise."""
        self.exchanges.append(Exchange("", "", None, error=reason, was_held_back=True))
        return HeldBack(reason)

    def get(self, url: str, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("GET", url, headers=headers)

    def post(self, url: str, body: Any, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("POST", url, json=body, headers=headers)

    def request(
        self,
        method: str,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        json: Any = None,
        form: Mapping[str, Any] | None = None,
        body: bytes | None = None,
    ) -> Reply:
        """With one of `json`, `form` and `body`, or none. Raises NotSent or NoAnswer."""
        exchange, start = (
            Exchange(method, url, read_json(body) if body else form or json),
            time.monotonic(),
        )
        self.exchanges.append(exchange)
        try:
            exchange.reply = self._call(method, url, headers=headers, json=json, data=body or form)
        except CallFailed as error:
            exchange.error, exchange.was_held_back = str(error), isinstance(error, HeldBack)
            raise
        finally:
            exchange.milliseconds = round(1000 * (time.monotonic() - start))
        return exchange.reply

    def _call(self, method: str, url: str, **options: Any) -> Reply:
        if self.barred:
            raise NotSent(self.barred)
        if self.before_call:
            self.before_call(method, url, self.started_at + self.timeout - time.monotonic())
        if self.base_url:
            url = self.base_url + urlsplit(url)._replace(scheme="", netloc="").geturl()
        line = _Line(self.started_at + self.timeout, public_only=self.public_only)
        result: Future[Reply] = Future()

        def exchange() -> None:
            try:
                result.set_result(line.exchange(method, url, self.status_only, **options))
            except Exception as error:
                result.set_exception(error)

        # Socket timeouts bound each read, not the call, and nothing bounds a DNS look-up.
        threading.Thread(target=exchange, name="provider-call", daemon=True).start()
        try:
            return result.result(timeout=line.seconds_left())
        except (CallFailed, PrivateAddress) as error:
            cause = str(error)
        except (TimeoutError, requests.Timeout):
            cause = f"timed out after {self.timeout:g} s"
        except Exception as error:
            cause = type(error).__name__
        # Told apart by what happened on the socket: requests raises ConnectionError for both.
        if line.cut():
            raise NoAnswer(f"No answer: {cause}")
        raise NotSent(f"Could not connect: {cause}")


class _Line(HTTPAdapter):
    """One connection for one request. A reused one could not tell "not sent" from "dropped"."""

    def __init__(self, deadline: float, *, public_only: bool) -> None:
        super().__init__(max_retries=0)
        self._deadline, self._public_only = deadline, public_only
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        self._is_cut = self._is_watched = self._has_reply = False

    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.001)

    def exchange(self, method: str, url: str, status_only: bool, **options: Any) -> Reply:
        request = requests.Request(method, url, **options).prepare()
        request.headers.setdefault("Accept", "application/json")
        request.headers["User-Agent"] = "payin-orchestrator"
        try:
            # Sent without a Session: that is the layer which follows redirects and reads .netrc.
            with self.send(request, stream=True, timeout=self.seconds_left()) as response:
                self._has_reply = True
                if self._socket is None:  # so a dropped call would have passed for one not sent
                    raise NoAnswer(UNWATCHED)
                body = bytearray()
                for chunk in () if status_only else response.iter_content(64 * 1024):
                    body += chunk
                    if len(body) > MAX_REPLY_BYTES:
                        raise NoAnswer(f"the reply is over {MAX_REPLY_BYTES} bytes")
                return Reply(response.status_code, read_json(bytes(body)), response.headers)
        finally:
            self.close()

    def cut(self) -> bool:
        """Make sure that nothing more is sent. Returns whether anything could have been."""
        with self._lock:
            self._is_cut = True
            if self._socket is not None:
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)
            return self._socket is not None or self._has_reply

    def add_headers(self, request: requests.PreparedRequest, **kwargs: Any) -> None:
        """The last hook before sending. Some versions of requests skip the one below."""
        if not self._is_watched:
            raise NotSent(UNWATCHED)

    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        connected, public_only = self._connected, self._public_only

        class Connection(pool.ConnectionCls):
            def connect(self) -> None:
                super().connect()  # DNS, TCP and TLS; no byte of the request yet
                connected(self.sock)

            def _new_conn(self) -> socket.socket:
                if not public_only:
                    return super()._new_conn()
                return connect_to_public(self.host, self.port, self.timeout)

        pool.ConnectionCls, self._is_watched = Connection, True
        return pool

    def _connected(self, sock: socket.socket) -> None:
        with self._lock:
            if self._is_cut or time.monotonic() >= self._deadline:
                raise TimeoutError
            self._socket = sock
