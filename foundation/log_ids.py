"""The ids that every log line carries while a piece of work is under way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

current_ids: ContextVar[Mapping[str, str]] = ContextVar("log_ids", default=MappingProxyType({}))


@contextmanager
def log_ids(**ids: str) -> Iterator[None]:
    token = current_ids.set({**current_ids.get(), **ids})
    try:
        yield
    except Exception as error:
        # Django and Celery log an error only once it has left this block.
        vars(error).setdefault("log_ids", current_ids.get())
        raise
    finally:
        current_ids.reset(token)
