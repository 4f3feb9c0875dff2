"""The API and the pages as a careful client calls them: on either server, until one answers."""

import json
import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from http.client import HTTPConnection, HTTPException
from typing import Any
from urllib.parse import urlencode, urlsplit

from benchmarks.servers import HOST

TIMEOUT_SECONDS, GIVE_UP_SECONDS = 10, 180


@dataclass(frozen=True)
class Answer:
    status: int
    body: Any


class Closed(Exception):
    """The run is over."""


class Api:
    def __init__(self, ports: Sequence[int], key: str) -> None:
        self.ports, self._key = ports, key
        self.closed = threading.Event()
        self.counts, self._lock = Counter[str](), threading.Lock()

    def are_ready(self) -> bool:
        return all(self._try(port, "/readyz", None, "") for port in self.ports)

    def call(self, path: str, body: Any = None, key: str = "", ports: Sequence[int] = ()) -> Answer:
        return self._insist(partial(self._try, path=path, body=body, key=key), path, ports)

    def page(self, url: str, form: dict[str, str] | None = None) -> str:
        """As a browser with no key. A redirect is not followed, and reads as an empty page."""
        path = urlsplit(url).path
        answer = self._insist(partial(self._try_page, path=path, form=form), path)
        # A form that another tab has overtaken can come back as the next page, with a complaint.
        if answer.status not in (200, 303) and not (form and answer.status == 400):
            raise SystemExit(f"{path} answered {answer.status} to {form}: {answer.body[-1500:]}")
        return answer.body

    def data(self, path: str, body: Any = None, ports: Sequence[int] = ()) -> Any:
        return self._success(path, self.call(path, body, ports=ports))["data"]

    def listing(self, path: str) -> Iterator[Any]:
        query = "limit=100"
        while query:
            page = self._success(path, self.call(f"{path}?{query}"))
            yield from page["data"]
            query = f"limit=100&cursor={page['next_cursor']}" if page["has_more"] else ""

    def send_and_hang_up(self, path: str, body: Any, key: str, seconds: float) -> None:
        with suppress(OSError), closing(self._connect(random.choice(self.ports))) as connection:
            self._send(connection, path, body, key)
            time.sleep(seconds)

    def _insist(
        self, once: Callable[[int], Answer | None], path: str, ports: Sequence[int] = ()
    ) -> Answer:
        deadline, pause = time.monotonic() + GIVE_UP_SECONDS, 0.1
        while time.monotonic() < deadline:
            if answer := once(random.choice(ports or self.ports)):
                return answer
            self._count("client_retries")
            if self.closed.wait(pause):
                raise Closed
            pause = min(2 * pause, 1)
        raise SystemExit(f"No web server answered {path} in {GIVE_UP_SECONDS} s.")

    def _try_page(self, port: int, path: str, form: dict[str, str] | None) -> Answer | None:
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        try:
            with closing(self._connect(port)) as connection:
                connection.request("POST" if form else "GET", path, urlencode(form or {}), headers)
                reply = connection.getresponse()
                content = reply.read().decode()
        except (OSError, HTTPException):
            return None
        is_cut_off = reply.status == 200 and "</html>" not in content
        return None if reply.status >= 500 or is_cut_off else Answer(reply.status, content)

    def _try(self, port: int, path: str, body: Any, key: str) -> Answer | None:
        try:
            with closing(self._connect(port)) as connection:
                self._send(connection, path, body, key)
                reply = connection.getresponse()
                content = reply.read()
        except (OSError, HTTPException):
            return None
        # A server killed between a reply's headers and its body can leave an empty one.
        if reply.status >= 500 or reply.status == 429 or not content:
            return None
        if reply.getheader("Idempotent-Replayed"):
            self._count("replayed_requests")
        return Answer(reply.status, json.loads(content))

    def _connect(self, port: int) -> HTTPConnection:
        return HTTPConnection(HOST, port, timeout=TIMEOUT_SECONDS)

    def _send(self, connection: HTTPConnection, path: str, body: Any, key: str) -> None:
        headers = {"Authorization": f"Bearer {self._key}", "Content-Type": "application/json"}
        headers["Prefer"] = "wait=0"  # a capture or a cancel would hold its reply
        if key:
            headers["Idempotency-Key"] = key
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        connection.request(method, path, data, headers)

    def _success(self, path: str, answer: Answer) -> Any:
        if answer.status not in (200, 201):
            raise SystemExit(f"{path} answered {answer.status}: {answer.body}")
        return answer.body

    def _count(self, name: str) -> None:
        with self._lock:
            self.counts[name] += 1
