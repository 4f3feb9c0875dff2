"""Moving every encrypted value to the first of FERNET_KEYS, while the system runs."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.apps import apps
from django.db import connection
from django.db.models import BinaryField, ExpressionWrapper, F

from providers.fields import SecretsField, ciphers

BATCH = 500


@dataclass
class Survey:
    """Of one column. Keys are numbered from 1, as they come in FERNET_KEYS."""

    values: Counter[int] = field(default_factory=Counter)  # by key
    last_written: dict[int, int] = field(default_factory=dict)  # Unix time, by old key
    unreadable: list[Any] = field(default_factory=list)  # ids of rows that no key opens
    moved: int = 0


def secret_fields() -> list[SecretsField]:
    return [
        each
        for model in apps.get_models()
        for each in model._meta.local_concrete_fields
        if isinstance(each, SecretsField)
    ]


def survey(column: SecretsField, *, rotate: bool = False) -> Survey:
    """It keeps no state: a run that was cut short is finished by another."""
    found, keys = Survey(), ciphers()
    for row_id, token in stored_values(column):
        number = _key_number(token, keys)
        if number is None:
            found.unreadable.append(row_id)
        elif number == 1:
            found.values[1] += 1
        elif rotate and swap(column, row_id, token, MultiFernet(keys).rotate(token)):
            found.values[1] += 1
            found.moved += 1
        else:
            found.values[number] += 1
            written = keys[number - 1].extract_timestamp(token)
            found.last_written[number] = max(written, found.last_written.get(number, 0))
    return found


def stored_values(column: SecretsField) -> Iterator[tuple[Any, bytes]]:
    """Each row's id and ciphertext. No transaction stays open between batches."""
    rows = column.model._base_manager.filter(**{f"{column.name}__isnull": False}).order_by("pk")
    pairs = rows.values_list("pk", ExpressionWrapper(F(column.name), BinaryField()))
    batch = list(pairs[:BATCH])
    while batch:
        yield from ((row_id, bytes(token)) for row_id, token in batch)
        batch = list(pairs.filter(pk__gt=batch[-1][0])[:BATCH])


def swap(column: SecretsField, row_id: Any, old: bytes, new: bytes) -> bool:
    """False if the value has changed since it was read.

    One row to a transaction, so it cannot deadlock with a payment. In SQL, because the field
    would encrypt `new` again.
    """
    meta = column.model._meta
    table, name, key = map(
        connection.ops.quote_name, (meta.db_table, str(column.column), str(meta.pk.column))
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {name} = %s WHERE {key} = %s AND {name} = %s", [new, row_id, old]
        )
        return bool(cursor.rowcount)


def _key_number(token: bytes, keys: list[Fernet]) -> int | None:
    for number, key in enumerate(keys, start=1):
        with suppress(InvalidToken):
            key.decrypt(token)
            return number
    return None
