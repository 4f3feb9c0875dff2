"""Calling an adapter with no database, against a server on loopback."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from providers.inputs import Account, CallbackRequest, Charge, Payer, RefundRequest
from providers.money import Money
from providers.registry import adapters
from providers.secrets import Secrets
from providers.simulator.discovery import discover
from providers.transport.http import HttpClient

CHARGE = Charge(
    reference="0b5c3a52-7d0e-4c1f-9a53-6f1d2c8e4b70",
    money=Money(5000, "XOF"),
    country="CI",
    method_code="",
    flow=None,
    payer=Payer("+2250500000001", "0500000001", "payer@example.com", "", ""),
    description="Order 1",
    created_at=datetime.now(UTC) - timedelta(minutes=1),
    callback_url="http://127.0.0.1/callback",
    return_url="http://127.0.0.1/return",
    otp="",
    token="",
    manual_capture=False,
    require_3ds=False,
    provider_id="",
    receipt="",
    state=Secrets(),
    acknowledged=True,
    capture_sent=False,
)


class MemoryTokens(dict):
    def get(self, name, fetch):
        if name not in self:
            self[name] = fetch()[0]
        return self[name]

    def discard(self, name, token):
        del self[name]


def adapter_at(slug, url, environment="sandbox", *, barred="", **secrets):
    """With the simulator's secrets, less any that are given as None."""
    given = {name: value for name, value in (discover()[slug].secrets | secrets).items() if value}
    account = Account(environment, Secrets(given), MemoryTokens())
    return adapters()[slug](account, HttpClient(10, url, barred))


def scripted(slug, stub, *replies, environment="sandbox", **secrets):
    for reply in replies:
        stub.reply(*reply)
    return adapter_at(slug, stub.url, environment, **secrets)


def charge(**changes):
    return replace(CHARGE, **changes)


def refund_of(paid, provider_id=""):
    reference = "6d1f0c9e-2b7a-4e35-8c41-93a7e5d0f2b6"
    return RefundRequest(
        reference, paid.money, paid, provider_id, paid.created_at, "http://127.0.0.1/refund"
    )


def callback(body, headers=None, url="http://127.0.0.1/callback", has_attempt_token=True):
    return CallbackRequest(url, "", headers or {}, body, datetime.now(UTC), has_attempt_token)


def summary(outcome):
    """Its type, or for a failure its kind and cause."""
    if hasattr(outcome, "kind"):
        return f"{outcome.kind} {outcome.failure}"
    return type(outcome).__name__
