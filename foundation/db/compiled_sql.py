"""SQL for the payments' hot path, compiled once. The ORM takes longer to build a query than the
database takes to run it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connections, models
from django.db.models.expressions import RawSQL
from django.db.models.query import get_related_populators  # type: ignore[attr-defined]
from django.db.transaction import mark_for_rollback_on_error

Row = TypeVar("Row", bound=models.Model)
Argument = str | int
MARK = "\x01"  # starts the stand-in for an argument, while a query is compiled
PLAIN_FIELDS = (
    models.CharField,
    models.TextField,
    models.BooleanField,
    models.IntegerField,
    models.ForeignKey,
)
PLAIN_VALUES = (str, int, type(None))


def find(model: type[Row], **equal: Argument) -> list[Row]:
    """As `model.objects.filter(**equal)`, in no order."""
    return _lookup_by(model, tuple(equal)).all(*equal.values())


@cache
def _lookup_by(model: Any, names: tuple[str, ...]) -> "Lookup[Any]":
    rows = model._default_manager.order_by()
    return Lookup(lambda *values: rows.filter(**dict(zip(names, values, strict=True))))


class Lookup(Generic[Row]):
    """A queryset with arguments. It may use `select_related`, `defer` and annotations."""

    def __init__(self, build: Callable[..., models.QuerySet[Row]]) -> None:
        self._build, self._compiled = build, cache(self._compile)

    def all(self, *arguments: Argument) -> list[Row]:
        connection = connections[DEFAULT_DB_ALIAS]
        sql, slots, read = self._compiled(len(arguments))
        values = [value if place is None else arguments[place] for place, value in slots]
        return [read(list(found), connection) for found in _fetch(sql, values, connection)]

    def first(self, *arguments: Argument) -> Row | None:
        return next(iter(self.all(*arguments)), None)

    def get(self, *arguments: Argument) -> Row:
        if (row := self.first(*arguments)) is None:
            raise self._build(*arguments).model.DoesNotExist  # type: ignore[attr-defined]
        return row

    def _compile(self, count: int) -> tuple[str, list[Any], Callable[..., Row]]:
        marks = [f"{MARK}{place}" for place in range(count)]
        rows = self._build(*(RawSQL("%s", [mark]) for mark in marks))
        compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, values = compiler.as_sql()
        slots = [(marks.index(each) if each in marks else None, each) for each in values]
        select, own = compiler.select, compiler.klass_info["select_fields"]
        names = [select[place][0].target.attname for place in own]
        converters = compiler.get_converters([column[0] for column in select]).items()
        related = get_related_populators(compiler.klass_info, select, DEFAULT_DB_ALIAS)

        def read(found: list[Any], connection: Any) -> Row:
            for place, (functions, column) in converters:
                for convert in functions:
                    found[place] = convert(found[place], column, connection)
            row = rows.model.from_db(DEFAULT_DB_ALIAS, names, found[own[0] : own[-1] + 1])
            for populator in related:
                populator.populate(found, row)
            for name, place in compiler.annotation_col_map.items():
                setattr(row, name, found[place])
            return row

        return sql, slots, read


_waiting: ContextVar[dict[int, "HotRow"] | None] = ContextVar("waiting_rows", default=None)


class HotRow(models.Model):
    """Saves as any model does, but sends no signal, and always inserts a new row whole."""

    class Meta:
        abstract = True

    def save(self, *, update_fields: Iterable[str] | None = None, **options: Any) -> None:
        if self._state.adding:
            if (waiting := _waiting.get()) is None:
                insert(self)
            else:
                waiting[id(self)] = self
            return
        if update_fields is None:
            update_fields = (f.name for f in self._meta.fields if f.attname in vars(self))
        names = tuple(name for name in update_fields if name != self._meta.pk.name)
        if names and not _run(self, _update_of(type(self), names)):
            raise DatabaseError(f"{self} no longer exists.")


@contextmanager
def inserted_together() -> Iterator[None]:
    """Inside a transaction: new rows are inserted as the block ends, so its queries miss them."""
    waiting: dict[int, HotRow] = {}
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
    connection = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql":
        for row in waiting.values():
            insert(row)
        return
    parts = [(row, _insert_of(type(row), "")) for row in waiting.values()]
    steps = ", ".join(f"row{place} AS ({part.sql})" for place, (_, part) in enumerate(parts))
    sources = ", ".join(f"row{place}" for place in range(len(parts)))
    values = [value for row, part in parts for value in _values(row, part, connection)]
    [keys] = _fetch(f"WITH {steps} SELECT * FROM {sources}", values, connection)
    for row, pk in zip(waiting.values(), keys, strict=True):
        _mark_stored(row, pk)


def _mark_stored(row: models.Model, pk: Any) -> None:
    row.pk, row._state.adding, row._state.db = pk, False, DEFAULT_DB_ALIAS


def insert(row: models.Model, on_conflict: str = "") -> bool:
    """False if `on_conflict` left it out."""
    written = _run(row, _insert_of(type(row), on_conflict))
    if written:
        _mark_stored(row, written[0][0])
    return bool(written)


class _Statement(NamedTuple):
    sql: str
    fields: list[tuple[Any, bool]]  # each with whether the driver takes its value as it is


def _values(row: models.Model, statement: _Statement, connection: Any) -> list[Any]:
    own, is_new = vars(row), row._state.adding
    return [
        value
        if is_plain and isinstance(value := own[field.attname], PLAIN_VALUES)
        else field.get_db_prep_save(field.pre_save(row, is_new), connection)
        for field, is_plain in statement.fields
    ]


def _run(row: models.Model, statement: _Statement) -> list[Any]:
    connection = connections[DEFAULT_DB_ALIAS]
    return _fetch(statement.sql, _values(row, statement, connection), connection)


@cache
def _insert_of(model: Any, on_conflict: str) -> _Statement:
    fields = [each for each in model._meta.fields if each is not model._meta.auto_field]
    columns = ", ".join(f'"{each.column}"' for each in fields)
    marks = ", ".join("%s" for _ in fields)
    sql = f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({marks}) {on_conflict}'
    return _statement(f'{sql} RETURNING "{model._meta.pk.column}"', fields)


@cache
def _update_of(model: Any, names: tuple[str, ...]) -> _Statement:
    meta = model._meta
    fields = list(map(meta.get_field, names))
    changes = ", ".join(f'"{each.column}" = %s' for each in fields)
    sql = f'UPDATE "{meta.db_table}" SET {changes} WHERE "{meta.pk.column}" = %s RETURNING 1'
    return _statement(sql, [*fields, meta.pk])


def _statement(sql: str, fields: list[Any]) -> _Statement:
    return _Statement(sql, [(each, isinstance(each, PLAIN_FIELDS)) for each in fields])


def _fetch(sql: str, values: list[Any], connection: Any) -> list[Any]:
    with mark_for_rollback_on_error():
        if connection.vendor == "postgresql":
            # Django's own cursors send each query as text, to be parsed and planned afresh.
            connection.ensure_connection()
            wrap = (
                connection.make_debug_cursor
                if connection.queries_logged
                else connection.make_cursor
            )
            with connection.wrap_database_errors:
                sql, cursor = _numbered(sql), wrap(psycopg.RawCursor(connection.connection))
        else:
            cursor = connection.cursor()
        with cursor:
            cursor.execute(sql, values)
            return cursor.fetchall()


@cache
def _numbered(sql: str) -> str:
    return sql % tuple(f"${place + 1}" for place in range(sql.count("%s")))
