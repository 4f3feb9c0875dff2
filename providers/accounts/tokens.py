"""Access tokens in the database, fetched by one worker at a time with no lock held."""

import threading
import time
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connections
from django.db.models import Q, QuerySet
from django.utils import timezone

from foundation.db.connections import release_connection
from providers.models import AccessToken
from providers.secrets import Secrets
from providers.transport.http import CallFailed, HeldBack, NotSent
from providers.transport.logins import FETCH_SECONDS, LoginRefused

Fetch = Callable[[], tuple[str, int]]

RENEW_EARLY = timedelta(seconds=60)  # no call starts under a token that has less left
SHORTEST_LIFE_SECONDS, LONGEST_LIFE_SECONDS = 60, 24 * 3600
# A call waits a quarter of its deadline for a token, and at least this long.
WAIT_SECONDS, PAUSE_SECONDS = 3, 0.05
# Long enough for the calls that were held back for a fetch to come back and learn that it failed.
FAILURE_STANDS_FOR = timedelta(seconds=30)
KEPT_FRESH_FOR = timedelta(days=1)  # after its last use


@dataclass(frozen=True)
class StoredTokens:
    credential_id: int

    def get(self, name: str, fetch: Fetch) -> str:
        give_up = time.monotonic() + max(WAIT_SECONDS, settings.PROVIDER_TIMEOUT_SECONDS / 4)
        while time.monotonic() < give_up:
            row, _ = AccessToken.objects.get_or_create(credential_id=self.credential_id, name=name)
            if token := _use(row):
                return token
            claim = _Claim.take(row)
            release_connection()
            if claim and (token := claim.fetch_within(give_up - time.monotonic(), fetch)):
                return token
            time.sleep(PAUSE_SECONDS)
        raise HeldBack("Not sent, as its access token is on its way")

    def discard(self, name: str, token: str) -> None:
        row = AccessToken.objects.filter(credential=self.credential_id, name=name).first()
        if row and row.value and row.value.get("token") == token:
            _unchanged(row).update(expires_at=None)


def renew_ahead(row: AccessToken, fetch: Fetch) -> None:
    """Replace a token that still serves. If that fails, it goes on serving."""
    idle_since = (row.value or Secrets()).get("idle_since") or timezone.now().isoformat()
    is_wanted = timezone.now() - datetime.fromisoformat(idle_since) < KEPT_FRESH_FOR
    if not is_wanted or not (claim := _Claim.take(row)):
        return
    release_connection()
    try:
        claim.store(*fetch(), idle_since=idle_since)
    except CallFailed:
        claim.release()


def _use(row: AccessToken) -> str:
    """Its token, if it has one that serves. Raises what a slow fetch has just failed with."""
    now, value = timezone.now(), row.value or Secrets()
    if "token" in value and row.expires_at and row.expires_at > now:
        if "idle_since" in value:
            _unchanged(row).update(value=Secrets({"token": value["token"]}))
        return value["token"]
    if (
        "failed_at" in value
        and now - datetime.fromisoformat(value["failed_at"]) < FAILURE_STANDS_FOR
    ):
        raise LoginRefused(value["refusal"]) if "refusal" in value else NotSent(value["error"])
    return ""


def _unchanged(row: AccessToken) -> QuerySet[AccessToken]:
    return AccessToken.objects.filter(pk=row.pk, expires_at=row.expires_at)


@dataclass(frozen=True)
class _Claim:
    """The sole right to fetch one token. It outlasts any fetch, and lapses if its worker dies."""

    row_id: int
    until: datetime

    @classmethod
    def take(cls, row: AccessToken) -> "_Claim | None":
        now = timezone.now()
        if row.renewing_until and row.renewing_until > now:
            return None
        until = now + timedelta(seconds=max(FETCH_SECONDS, settings.PROVIDER_TIMEOUT_SECONDS) + 5)
        free = _unchanged(row).filter(Q(renewing_until=None) | Q(renewing_until__lte=now))
        return cls(row.pk, until) if free.update(renewing_until=until) else None

    def fetch_within(self, seconds: float, fetch: Fetch) -> str:
        """The token, or nothing if it takes longer: the fetch then ends without its caller."""
        result: futures.Future[tuple[str, int]] = futures.Future()

        def run() -> None:
            try:
                result.set_result(fetch())
            except Exception as error:
                result.set_exception(error)
            finally:
                connections.close_all()

        threading.Thread(target=run, name="token-fetch", daemon=True).start()
        if not futures.wait([result], seconds).done:
            result.add_done_callback(self._store_late)
            return ""
        if error := result.exception():
            self.release()
            raise error
        self.store(*result.result())
        return result.result()[0]

    def store(self, token: str, seconds: int, **notes: str) -> None:
        life = timedelta(seconds=min(max(seconds, SHORTEST_LIFE_SECONDS), LONGEST_LIFE_SECONDS))
        expires_at = timezone.now() + life - min(RENEW_EARLY, life / 2)
        self.release(value=Secrets({"token": token, **notes}), expires_at=expires_at)

    def release(self, **changes: object) -> None:
        held = AccessToken.objects.filter(pk=self.row_id, renewing_until=self.until)
        held.update(renewing_until=None, **changes)

    def _store_late(self, result: futures.Future[tuple[str, int]]) -> None:
        if not (error := result.exception()):
            self.store(*result.result())
            return
        # Left for the calls that wait, or a login that hangs would hold them back for ever.
        kind = "refusal" if isinstance(error, LoginRefused) else "error"
        cause = str(error) if isinstance(error, CallFailed) else type(error).__name__
        failure = Secrets({kind: cause, "failed_at": timezone.now().isoformat()})
        self.release(value=failure, expires_at=None)
