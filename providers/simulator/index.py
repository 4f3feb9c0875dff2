"""Finding one record among many thousands."""

from collections import defaultdict
from typing import Any, TypeVar

T = TypeVar("T")


class IndexedList(list[T]):
    """A list that is only appended to, searched by attributes that never change."""

    def __init__(self) -> None:
        super().__init__()
        self._indexes: dict[str, dict[Any, list[T]]] = defaultdict(dict)
        self._indexed: dict[str, int] = defaultdict(int)

    def having(self, name: str, value: object) -> list[T]:
        """Oldest first."""
        index = self._indexes[name]
        for record in self[self._indexed[name] :]:
            index.setdefault(getattr(record, name), []).append(record)
        self._indexed[name] = len(self)
        # Values come from requests, where an id can be any JSON.
        return list(index.get(value, ())) if isinstance(value, str) else []

    def first(self, name: str, value: object) -> T | None:
        return next(iter(self.having(name, value)), None)
