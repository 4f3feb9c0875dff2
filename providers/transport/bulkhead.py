"""Keeps a provider that hangs from taking all of a worker's threads."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

from foundation.db.connections import release_connection

_lock, _calls = threading.Lock(), Counter[str]()


def has_room(provider: str) -> bool:
    """While it has fewer threads than are free: half of them alone, a third each for two."""
    with _lock:
        return _calls[provider] < settings.WORKER_THREADS - _calls.total()


@contextmanager
def calling(provider: str) -> Iterator[None]:
    release_connection()
    with _lock:
        _calls[provider] += 1
    try:
        yield
    finally:
        with _lock:
            _calls[provider] -= 1
