"""Start-up checks for settings that are valid one by one, but defeat each other."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core import checks

from foundation.text import suggestion
from payments.work.absence import longest_proof
from providers.registry import adapters

# For the status reads between the sends, and the queue.
SLACK = timedelta(seconds=5)


def check_fallback(**kwargs: Any) -> list[checks.CheckMessage]:
    """Warnings only: some installations want no fallback."""
    return [checks.Warning(each, id="payments.W001") for each in _obstacles_to_fallback()]


def check_held_providers(**kwargs: Any) -> list[checks.CheckMessage]:
    return [
        checks.Error(
            f"HOLD_UNCONFIRMED_PROVIDERS names {slug!r}, which is no provider."
            + suggestion(slug, adapters()),
            id="payments.E001",
        )
        for slug in settings.HOLD_UNCONFIRMED_PROVIDERS
        if slug not in adapters()
    ]


def _obstacles_to_fallback() -> Iterator[str]:
    window, timeout = settings.ATTEMPT_WINDOW_SECONDS, settings.PROVIDER_TIMEOUT_SECONDS
    if settings.MAX_ATTEMPTS == 1:
        yield "MAX_ATTEMPTS is 1, so no payment ever falls back to another provider."
        return
    if timeout >= window:
        yield (
            f"PROVIDER_TIMEOUT_SECONDS ({timeout:g}) is not below ATTEMPT_WINDOW_SECONDS"
            f" ({window}), so no payment falls back after a timeout."
        )
    for slug, adapter in adapters().items():
        if adapter.absence_is_final_after is None:
            continue
        needed = (longest_proof(adapter.absence_is_final_after) + SLACK).total_seconds()
        if needed > window:
            yield (
                f"After a 500 or a timeout, {slug} can take {needed:g} s to prove that it took"
                f" nothing, but ATTEMPT_WINDOW_SECONDS ends fallback at {window} s."
                " Raise it, or lower PROVIDER_TIMEOUT_SECONDS."
            )
