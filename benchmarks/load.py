"""A client light enough to leave the machine to the server."""

import json
import socket
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks.servers import HOST


class Client:
    """One kept-alive connection. Each POST has its own idempotency key."""

    def __init__(self, port: int, key: str) -> None:
        self._socket, self.key = socket.create_connection((HOST, port), timeout=60), key
        self._replies = self._socket.makefile("rb")

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *error: object) -> None:
        self._replies.close()
        self._socket.close()

    def send(self, path: str, body: Any = None, *headers: str) -> bytes:
        """The reply's body. Any status but 200 and 201 ends the benchmark."""
        data = b"" if body is None else json.dumps(body).encode()
        lines = [f"{'POST' if data else 'GET'} {path} HTTP/1.1", f"Host: {HOST}", *headers]
        lines += [f"Authorization: Bearer {self.key}", f"Idempotency-Key: {uuid.uuid4()}"]
        lines += ["Content-Type: application/json", f"Content-Length: {len(data)}", "", ""]
        self._socket.sendall("\r\n".join(lines).encode() + data)
        status, length = self._replies.readline(), None
        while (line := self._replies.readline()).strip():
            if line.lower().startswith(b"content-length:"):
                length = int(line[15:])
        reply = self._read_chunks() if length is None else self._replies.read(length)
        if status[9:12] not in (b"200", b"201"):
            raise SystemExit(f"{path} answered {status!r}: {reply[:300]!r}")
        return reply

    def _read_chunks(self) -> bytes:
        body = b""
        while size := int(self._replies.readline() or b"0", 16):
            body += self._replies.read(size + 2)[:-2]
        self._replies.readline()
        return body


def repeat(
    call: Callable[[Client], object], port: int, key: str, *, clients: int, seconds: float
) -> list[float]:
    """How long each call took, with each client calling again as soon as it has its answer."""
    until = time.monotonic() + seconds

    def run() -> list[float]:
        times = []
        with Client(port, key) as client:
            while (started := time.monotonic()) < until:
                call(client)
                times.append(time.monotonic() - started)
        return times

    with ThreadPoolExecutor(clients) as pool:
        return [each for job in [pool.submit(run) for _ in range(clients)] for each in job.result()]


def percentile(times: Sequence[float], share: float) -> float:
    """In milliseconds."""
    return 1000 * sorted(times)[min(int(share * len(times)), len(times) - 1)]
