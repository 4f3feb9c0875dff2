"""Query strings. A filter is honoured or refused, never dropped."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db.models import Q
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.viewsets import ViewSet

from foundation.api.fields import PAGING, StrictSerializer

ANY_OF = "Repeat it for any of several."
DAY, CLOCK = r"\d{4}-?\d\d-?\d\d", r"\d\d(?::?\d\d){0,2}(?:[.,]\d+)?"
OFFSET = r"\d\d(?::?\d\d)?"


class Moment(serializers.DateTimeField):
    """An ISO 8601 time, whether or not its + was encoded."""

    def to_internal_value(self, value: Any) -> datetime:
        # A query string turns a bare + into a space.
        text: Any = re.sub(rf"\A({DAY}[T ]{CLOCK}) +({OFFSET})\Z", r"\1+\2", value.strip().upper())
        # Python would take the offset after a bare day for a time of that day.
        text = re.sub(rf"\A({DAY})([+-]{OFFSET})\Z", r"\1T00:00\2", text)
        return super().to_internal_value(text)


def matching(query: Mapping[str, Any], lookups: Mapping[str, str]) -> Q:
    """The rows that pass each filter that is given, by any of its values."""
    found = Q()
    for name in lookups.keys() & query.keys():
        any_of = "__in" if isinstance(query[name], list) else ""
        found &= Q(**{lookups[name] + any_of: query[name]})
    return found


class ListsViewSet(ViewSet):
    """Its lists refuse a query, but for the actions in `filtered`, which read their own."""

    filtered: tuple[str, ...] = ()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        is_read = request.method in ("GET", "HEAD")
        if is_read and self.action not in (None, "retrieve", *self.filtered):
            refuse_query(request)


def refuse_query(request: Request) -> None:
    """A whole list fits any page, and `_` only defeats a cache: neither is a filter."""
    filters = [name for name in request.GET if name not in (*PAGING, "_")]
    StrictSerializer().run_validation({name: request.GET[name] for name in filters})
