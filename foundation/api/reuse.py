"""Serializers that are built once for each thread: DRF copies every field for each new one."""

import threading
from typing import Any, TypeVar

from rest_framework.serializers import Serializer

Kind = TypeVar("Kind", bound=Serializer)
_built = threading.local()


def reused(kind: type[Kind], **context: Any) -> Kind:
    """Use its `run_validation` or `to_representation`, which keep nothing of their input."""
    own = vars(_built)
    serializer = own.get(kind.__name__) or own.setdefault(kind.__name__, kind())
    serializer._context = context
    return serializer


def shown(kind: type[Serializer], instance: Any) -> dict[str, Any]:
    return reused(kind).to_representation(instance)
