"""Django's JSON fixture format, also read as Windows editors save it: with a BOM, or in UTF-16.

What is wrong with a row is told with the row's number and name.
"""

import json
from collections.abc import Iterator
from typing import Any

from django.core import serializers
from django.core.serializers import json as django_json
from django.core.serializers.base import DeserializationError

from foundation.text import escaped
from foundation.validation import control_problem

Serializer = django_json.Serializer
# Other rows come from dumps, and hold whatever merchants and providers once sent.
WRITTEN_BY_STAFF = (
    "merchants.merchant",
    "providers.provider",
    "routing.payinmethod",
    "routing.providerroute",
)
NAMING_FIELDS = ("code", "payin_method", "provider", "environment")


def Deserializer(source: Any, **options: Any) -> Iterator[Any]:
    for number, row in enumerate(_rows(source), start=1):
        if not isinstance(row, dict) or "model" not in row or type(row.get("fields")) is not dict:
            raise DeserializationError(f'Row {number} must be an object with "model" and "fields".')
        try:
            _refuse_control_characters(row)
            yield from serializers.deserialize("python", [row], **options)
        except Exception as error:  # as Django does: a field may raise anything
            raise DeserializationError(escaped(f"Row {number} ({_name(row)}): {error}")) from error


def _rows(source: Any) -> list[Any]:
    content = source if isinstance(source, bytes | str) else source.read()
    try:
        rows = json.loads(content, strict=False)  # so that a raw control character gets to its row
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise DeserializationError(f"Line {line} is not UTF-8. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise DeserializationError(f"It is not JSON: {error}") from None
    if not isinstance(rows, list):
        raise DeserializationError("It must be a list of rows, between [ and ].")
    return rows


def _refuse_control_characters(row: dict[str, Any]) -> None:
    """Before any look-up by natural key, which PostgreSQL would refuse for a NUL."""
    if str(row["model"]).lower() in WRITTEN_BY_STAFF:
        for name, value in {"pk": row.get("pk"), **row["fields"]}.items():
            if problem := control_problem(_flat(value)):
                raise ValueError(f"{name}: {problem}")


def _name(row: dict[str, Any]) -> str:
    parts = [row["model"], row.get("pk"), *map(row["fields"].get, NAMING_FIELDS)]
    return " ".join(_flat(part)[:64] for part in parts if part)


def _flat(value: Any) -> str:
    """A value, or the parts of a natural key."""
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
