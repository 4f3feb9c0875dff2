"""The shop's webhook endpoint."""

import base64
import hmac
import threading
from collections.abc import Callable
from typing import Any

from benchmarks.crash.api import Api
from providers.simulator.server import Port
from providers.simulator.wire import Reply, Request

REFUSE_ONE_IN = 25


class Receiver:
    def __init__(self, on_event: Callable[[dict[str, Any]], None]) -> None:
        self.events: dict[str, dict[str, Any]] = {}
        self.refused: set[str] = set()
        self._on_event, self._lock = on_event, threading.Lock()
        self._keys: list[bytes] = []
        self._tried: set[str] = set()
        self._port = Port(self._answer)
        self._port.listen()

    def subscribe(self, api: Api) -> None:
        secret = api.data("/v1/webhook-endpoints", {"url": self._port.url})["secret"]
        self._keys.append(base64.b64decode(secret.removeprefix("whsec_")))

    def close(self) -> None:
        self._port.close()

    def _answer(self, request: Request) -> Reply:
        if not self._is_signed(request):
            return Reply(401)
        event = request.json
        with self._lock:
            # Only a first try is refused: the third comes minutes later.
            if event["id"] not in self._tried:
                self._tried.add(event["id"])
                if len(self._tried) % REFUSE_ONE_IN == 0:
                    self.refused.add(event["id"])
                    return Reply(500)
            if event["id"] not in self.events:
                self._on_event(event)
                self.events[event["id"]] = event
        return Reply(200)

    def _is_signed(self, request: Request) -> bool:
        headers = request.headers
        content = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + request.body
        digests = (base64.b64encode(hmac.digest(key, content, "sha256")) for key in self._keys)
        given = headers.get("webhook-signature", "").split()
        return any(f"v1,{digest.decode()}" in given for digest in digests)
