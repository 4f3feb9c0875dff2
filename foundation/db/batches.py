"""Reading and removing many rows, a short transaction at a time."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from django.db.models import F, QuerySet

BATCH = 500  # rows to a transaction
MOST = 50_000  # of each kind in a run, so that a backlog leaves the worker time for reports


def in_pages(rows: QuerySet[Any], by: str, size: int = BATCH) -> Iterator[Any]:
    """Every row, in the order of a field that is indexed and never null. No cursor is kept open.

    The rows are models, or named tuples that hold that field and `pk`.
    """
    rows = left = rows.order_by(by, "pk")
    while page := list(left[:size]):
        yield from page
        if len(page) < size:
            return
        reached, last_id = getattr(page[-1], by), page[-1].pk
        left = rows.filter(**{f"{by}__gte": reached}).exclude(**{by: reached, "pk__lte": last_id})


def ids_in_order(rows: QuerySet[Any], by: str) -> Iterator[Any]:
    """A page at a time. Rows that tie across two pages are left to the next run."""
    pairs = rows.order_by(by).values_list("pk", F(by))
    page = list(pairs[:BATCH])
    while page:
        yield from (pk for pk, _ in page)
        page = (
            list(pairs.filter(**{f"{by}__gt": page[-1][1]})[:BATCH]) if len(page) == BATCH else []
        )


def in_batches(
    old: Iterator[Any],
    unneeded: QuerySet[Any],
    remove: Callable[[QuerySet[Any]], object] = QuerySet.delete,
    most: int = MOST,
) -> int:
    """Removes the rows among the ids `old` that are `unneeded`, and counts them.

    Asked in two steps, so that no query plan can join a whole backlog for each batch.
    """
    count = 0
    while count < most and (batch := list(islice(old, BATCH))):
        if ids := list(unneeded.filter(pk__in=batch).order_by().values_list("pk", flat=True)):
            remove(unneeded.model._base_manager.filter(pk__in=ids))
            count += len(ids)
    return count
