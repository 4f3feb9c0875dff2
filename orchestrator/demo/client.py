"""The running demo from outside, as a merchant and a payer reach it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import Error

from merchants.keys import find_key
from providers.transport.http import CallFailed, HttpClient, Reply

TIMEOUT_SECONDS = 30
START = "Start one with `make run` or `manage.py demo`, with the same ORCHESTRATOR_HOME."


class DemoError(Exception):
    pass


@dataclass(frozen=True)
class Demo:
    url: str
    simulator_url: str
    api_key: str

    def api(self, path: str, body: Any = None, *, wait: int = 0) -> Any:
        """The reply's `data`, or its `error` where no route takes the payment."""
        headers = {"Authorization": f"Bearer {self.api_key}", "Prefer": f"wait={wait}"}
        reply = _call(f"{self.url}/v1/{path}", body, headers, also=422)
        return reply.json["error" if reply.status == 422 else "data"]

    def simulator(self, path: str, body: Any = None) -> Any:
        # 409: someone has answered that prompt on the simulator's page.
        return _call(f"{self.simulator_url}/api/{path}", body, {}, also=409).json

    @contextmanager
    def broken(self, provider: str, **switches: str) -> Iterator[None]:
        try:
            self.simulator(f"providers/{provider}", switches)
            yield
        finally:
            self.simulator(f"providers/{provider}", dict.fromkeys(switches, "none"))


def running_demo() -> Demo:
    home = settings.ORCHESTRATOR_HOME
    try:
        saved = json.loads((home / "demo.json").read_text())
        demo = Demo(saved["url"], saved["simulator_url"], saved["api_key"])
        simulated = {each["base_url"] for each in demo.simulator("state")["providers"].values()}
    except (OSError, ValueError, KeyError, TypeError, DemoError):
        raise DemoError(f"No demo is running in {home}. {START}") from None
    try:
        key = find_key(demo.api_key)
    except Error:
        key = None
    if key is None:
        raise DemoError(
            "The demo's API key is revoked, or is not in this database."
            " Use the same DATABASE_URL as the demo."
        )
    accounts = key.merchant.credentials.filter(environment=key.environment, is_active=True)
    if real := sorted({each.provider_id for each in accounts if each.base_url not in simulated}):
        raise DemoError(
            f"The demo shop's account at {', '.join(real)} is not the simulator's, and would get"
            " these payments. Switch it off under Provider credentials."
        )
    return demo


def _call(url: str, body: Any, headers: dict[str, str], also: int) -> Reply:
    client = HttpClient(TIMEOUT_SECONDS)
    try:
        reply = client.get(url, headers) if body is None else client.post(url, body, headers)
    except CallFailed as error:
        raise DemoError(f"The demo did not answer at {url}. {error}.") from None
    if reply.status not in (200, 201, also):
        raise DemoError(f"{url} answered {reply.status}: {reply.json}")
    return reply
