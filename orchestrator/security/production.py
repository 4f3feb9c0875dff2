"""What production refuses to start with."""

import logging
import re
import time
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import Error, connection

from orchestrator.demo.accounts import usable_accounts

logger = logging.getLogger(__name__)

MIN_LENGTHS = {"SECRET_KEY": 50, "FERNET_KEYS": 32}
MIN_DIFFERENT_CHARACTERS = 10
EXAMPLE = re.compile("change|example|insecure|password|placeholder|replace|secret", re.IGNORECASE)
MAKE_ONE = "Make one with: python -c 'import secrets; print(secrets.token_urlsafe(48))'"
RETRY_SECONDS = 1


def refuse_unsafe_start() -> None:
    """For the web, worker and scheduler processes. Celery would swallow any other exception."""
    if not settings.IS_PRODUCTION:
        return
    if problems := list(_setting_problems()) or list(_database_problems()):
        head = "Refusing to start. This is production: PUBLIC_URL or ALLOWED_HOSTS is not loopback."
        raise SystemExit("\n- ".join([head, *problems]))
    if not settings.TRUSTED_PROXY_COUNT:
        logger.warning("TRUSTED_PROXY_COUNT is 0: all clients of a proxy share one rate limit.")


def check_settings(**kwargs: Any) -> list[checks.Error]:
    """Stops management commands too, which could otherwise encrypt with the wrong key."""
    problems = _setting_problems() if settings.IS_PRODUCTION else ()
    return [checks.Error(problem, id="orchestrator.E001") for problem in problems]


def _setting_problems() -> Iterator[str]:
    if settings.DEBUG:
        yield "DEBUG is on, and shows the code and settings to anyone. Unset it."
    if not settings.PUBLIC_URL.startswith("https://"):
        yield "PUBLIC_URL is not https. Set it to the https:// address of your proxy."
    # The other Fernet keys only decrypt, and a weak one must stay until it is rotated out.
    for name, key in (
        ("SECRET_KEY", settings.SECRET_KEY),
        ("FERNET_KEYS", settings.FERNET_KEYS[0]),
    ):
        if path := settings.GENERATED_KEYS.get(name):
            yield (
                f"{name} is not set, and a generated key differs on each machine. If you already"
                f" have data, set it to the text in {path}. No data yet? {MAKE_ONE}"
            )
        elif fault := _weakness(key, MIN_LENGTHS[name]):
            keep = "Put a new key first, and keep this one after a comma while data needs it. "
            yield f"{name} {fault}. {keep if name == 'FERNET_KEYS' else ''}{MAKE_ONE}"


def _weakness(key: str, min_length: int) -> str:
    if EXAMPLE.search(key):
        return "looks like an example"
    if len(key) < min_length:
        return f"is shorter than {min_length} characters"
    return "is not random" if len(set(key)) < MIN_DIFFERENT_CHARACTERS else ""


def _database_problems() -> Iterator[str]:
    deadline = time.monotonic() + settings.STARTUP_WAIT_SECONDS
    while True:
        try:
            accounts = usable_accounts()
            break
        except Error as error:
            logger.warning("The database is unreachable: %s", error)
        finally:
            _disconnect()
        if time.monotonic() >= deadline:
            yield (
                "The database did not answer, so the demo's accounts cannot be ruled out."
                " Check DATABASE_URL and the server, then start again."
            )
            return
        time.sleep(RETRY_SECONDS)
    if accounts:
        yield (
            f"The demo's accounts still work: {', '.join(accounts)}."
            " Run `manage.py close_demo`, or use a fresh database."
        )


def _disconnect() -> None:
    """This thread serves nothing, and a pool must not be carried over a fork."""
    connection.close()
    if close_pool := getattr(connection, "close_pool", None):
        close_pool()
