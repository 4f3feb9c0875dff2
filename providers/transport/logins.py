"""Trading an account's keys for an access token, and calling under it."""

import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Protocol, runtime_checkable

from providers.inputs import Tokens
from providers.money import read_decimal
from providers.outcomes import Failed, Failure, FailureKind, unreachable
from providers.transport.documents import text
from providers.transport.http import HeldBack, HttpClient, NoAnswer, NotSent, Reply

FETCH_SECONDS = 30  # MTN is reported to take up to 20


class LoginRefused(NotSent):
    """The provider would not let us in, so the call was not run."""


@runtime_checkable
class FetchesTokens(Protocol):
    """An adapter that has this method has its tokens renewed before they run out."""

    def fetch_token(self, name: str, http: HttpClient) -> tuple[str, int]:
        """A new token for a name that it gives `call_with_token`, and its life in seconds."""


def call_with_token(
    tokens: Tokens,
    http: HttpClient,
    name: str,
    *,
    fetch: Callable[[HttpClient], tuple[str, int]],
    send: Callable[[str], Reply],
    is_refused: Callable[[Reply], bool] = lambda reply: reply.status == 401,
) -> Reply:
    """Call `send` with the shared token, and once more with a new one if that is refused.

    `is_refused` must hold only for a call that was not run; a second refusal is returned. `fetch`
    must use the client that it is given. Raises NoAnswer, or NotSent for any lack of a token:
    HeldBack if it is merely slow.
    """
    for is_repeat in (False, True):
        had = http.seconds_left
        try:
            token = tokens.get(name, lambda: fetch(for_token(http)))
        except HeldBack as error:
            raise http.hold_back(str(error)) from None
        # Sent with little time left, a call that moves money would end as an unknown outcome.
        was_delayed = is_repeat or had - http.seconds_left > http.timeout / 10
        if was_delayed and http.seconds_left < http.timeout / 2:
            raise http.hold_back("Not sent, as its access token left it too little time")
        reply = send(token)
        if not is_refused(reply):
            break
        tokens.discard(name, token)
    return reply


def for_token(http: HttpClient) -> HttpClient:
    """With a deadline of its own, which starts here. Unpaced: fetches go one at a time."""
    timeout = max(FETCH_SECONDS, http.timeout)
    return replace(http, timeout=timeout, started_at=time.monotonic(), before_call=None)


def basic_login(user: str, password: str) -> str:
    return "Basic " + b64encode(f"{user}:{password}".encode()).decode()


def fetch_token(
    http: HttpClient, method: str, url: str, headers: Mapping[str, str], name: str = "token"
) -> tuple[str, int]:
    """The token and its life in seconds. However it fails, the call that needed it was not sent."""
    try:
        reply = http.request(method, url, headers=headers)
    except NoAnswer as error:
        raise NotSent(f"No token. {error}") from None
    if reply.status == 200 and (token := text(reply.json, "access_token")):
        return token, int(read_decimal(text(reply.json, "expires_in")) or 0)
    problem = LoginRefused if reply.status in (400, 401, 403) else NotSent
    raise problem(f"No {name}: HTTP {reply.status}")


def not_sent(error: NotSent) -> Failed:
    if isinstance(error, LoginRefused):
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_AUTHENTICATION, detail=str(error))
    return unreachable(str(error))
