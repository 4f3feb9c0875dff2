"""Serves a WSGI application, on a pool of threads, through a server's ASGI interface.

Granian's WSGI interface empties any header that holds a byte outside ASCII, such as all the
cookies when one has an accent. Its ASGI interface hands the bytes over. Django's own ASGI handler
would not do: it takes in a body of any size, and holds a streamed export whole in memory.
"""

import asyncio
import io
import sys
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIApplication, WSGIEnvironment

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
SMALL_BODY_BYTES = 64 * 1024


class Bridge:
    def __init__(self, application: WSGIApplication, threads: int) -> None:
        self._application, self._threads = application, ThreadPoolExecutor(threads, "web")

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        loop, environ = asyncio.get_running_loop(), _environ(scope)
        body, reply = _Body(receive, loop), _Reply(receive, send, loop)
        length = environ.get("CONTENT_LENGTH", "")
        if length.isdecimal() and int(length) <= SMALL_BODY_BYTES:
            await body.fill(int(length))  # or its thread would have to come back for it
        environ["wsgi.input"] = io.BufferedReader(body)
        try:
            await loop.run_in_executor(self._threads, reply.make, self._application, environ)
            await reply.send_held(is_last=True)
        finally:
            if reply.departure:
                reply.departure.cancel()


def _environ(scope: Message) -> WSGIEnvironment:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.errors": sys.stderr,
        "wsgi.input_terminated": True,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }
    for name, value in scope["headers"]:
        if b"_" in name:  # or a client's X_Forwarded_For would pass for the proxy's header
            continue
        key, text = name.decode("latin-1").upper().replace("-", "_"), value.decode("latin-1")
        if key not in ("CONTENT_TYPE", "CONTENT_LENGTH"):
            key = f"HTTP_{key}"
        if key in environ:
            text = environ[key] + ("; " if key == "HTTP_COOKIE" else ",") + text
        environ[key] = text
    return environ


class _Body(io.RawIOBase):
    """Taken from the server only as far as the application reads."""

    def __init__(self, receive: Receive, loop: asyncio.AbstractEventLoop) -> None:
        self._receive, self._loop, self._unread = receive, loop, bytearray()
        self._has_more, self._is_cut = True, False

    async def fill(self, size: int) -> None:
        while self._has_more and len(self._unread) < size:
            message = await self._receive()
            self._unread += message.get("body", b"")
            self._has_more = message.get("more_body", False)
            self._is_cut = message["type"] == "http.disconnect"

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._has_more and not self._unread:
            asyncio.run_coroutine_threadsafe(self.fill(1), self._loop).result()
        if self._is_cut:
            raise ConnectionResetError("The client left before its request was whole.")
        size = min(len(buffer), len(self._unread))
        buffer[:size] = self._unread[:size]
        del self._unread[:size]
        return size


class _Reply:
    def __init__(self, receive: Receive, send: Send, loop: asyncio.AbstractEventLoop) -> None:
        self._receive, self._send, self._loop, self._held = receive, send, loop, b""
        self._head: Message | None = None
        self.departure: asyncio.Task[None] | None = None  # the client's, during a long reply

    def make(self, application: WSGIApplication, environ: WSGIEnvironment) -> None:
        """All on one thread, which owns the database connection. The last part is left unsent."""
        parts = application(environ, self._start)
        try:
            for part in parts:
                self._write(part)
                if self.departure and self.departure.done():
                    break
        finally:
            if close := getattr(parts, "close", None):
                close()

    async def send_held(self, *, is_last: bool = False) -> None:
        if head := self._head:
            self._head = None
            await self._send(head)
            if not is_last:
                self.departure = asyncio.create_task(self._wait_for_departure())
        body = {"type": "http.response.body", "body": self._held, "more_body": not is_last}
        await self._send(body)

    async def _wait_for_departure(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    def _start(
        self, status: str, headers: list[tuple[str, str]], exc_info: Any = None
    ) -> Callable[[bytes], None]:
        # Django starts each cookie with a space.
        pairs = [(name.encode(), value.strip(" ").encode("latin-1")) for name, value in headers]
        self._head = {"type": "http.response.start", "status": int(status[:3]), "headers": pairs}
        return self._write

    def _write(self, part: bytes) -> None:
        """One part behind, so that a reply in one piece never makes its thread wait."""
        if self._held:
            asyncio.run_coroutine_threadsafe(self.send_held(), self._loop).result()
        self._held = part
