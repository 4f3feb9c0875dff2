"""Newest-first paging. A cursor is the id of the last row seen, so new rows shift nothing."""

from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet
from rest_framework import serializers

from foundation.api.fields import StrictSerializer

Row = TypeVar("Row", bound=Model)


class PageQuery(StrictSerializer):
    limit = serializers.IntegerField(min_value=1, max_value=100, default=25)
    cursor = serializers.CharField(required=False, help_text="`next_cursor` of the page before.")


def older_than(created_at: datetime, pk: str) -> Q:
    """The rows that follow this one, newest first. Ids break a tie."""
    return Q(created_at__lte=created_at) & ~Q(created_at=created_at, pk__gte=pk)


def page(
    rows: QuerySet[Row], *, matching: Q, query: dict[str, Any]
) -> tuple[list[Row], str | None]:
    """One page of the `rows` that are `matching`, and the next page's cursor."""
    if cursor := query.get("cursor"):
        # Looked up unfiltered: the row may have left the filter since the last page.
        seen = rows.filter(pk=cursor).values_list("created_at", flat=True).first()
        if seen is None:
            raise serializers.ValidationError({"cursor": "Not a cursor from this list."})
        matching &= older_than(seen, cursor)
    limit = query["limit"]
    found = list(rows.filter(matching).order_by("-created_at", "-pk")[: limit + 1])
    return found[:limit], found[limit - 1].pk if len(found) > limit else None
