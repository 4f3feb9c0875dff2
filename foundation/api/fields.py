"""Serializer parts that refuse what DRF would silently drop or convert."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from foundation.text import as_keyed, suggestion, visible

MAX_REPEATS = 100
PAGING = ("cursor", "limit")  # not filters: many clients send them empty for the first page


class StrictSerializer(serializers.Serializer):
    """Refuses unknown fields. `aliases` maps other accepted spellings to field names."""

    aliases: Mapping[str, str] = {}
    repeatable: tuple[str, ...] = ()  # in a query

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return super().to_internal_value(data)
        known: dict[str, Any] = {}
        errors: dict[str, Any] = {}
        for given, value in data.items():
            name = self.aliases.get(given, given)
            if name not in self.fields:
                errors[given] = [f"Unknown field.{suggestion(given, self.fields)}"]
            elif name in known:
                errors[given] = [f"{name} is given twice, in two spellings."]
            # Many clients send null for an optional field that they did not set.
            elif value is not None or self.fields[name].required:
                known[name] = value
        try:
            values = super().to_internal_value(known)
        except serializers.ValidationError as error:
            errors |= serializers.as_serializer_error(error)
        if errors:
            raise serializers.ValidationError(errors)
        return values


def read_query(request: Request, serializer: type[StrictSerializer]) -> dict[str, Any]:
    """A `repeatable` filter that is given several values comes back as a list."""
    reader = serializer()
    given = {
        name: list(dict.fromkeys(texts))
        for name, texts in request.GET.lists()
        if any(texts) or name not in PAGING
    }
    problems = {name: _query_problem(reader, name, texts) for name, texts in given.items()}
    if any(problems.values()):
        raise serializers.ValidationError({name: each for name, each in problems.items() if each})
    query = reader.run_validation({name: texts[0] for name, texts in given.items()})
    for name, texts in given.items():
        if len(texts) > 1:
            field = reader.aliases.get(name, name)
            query[field] = [reader.run_validation({name: text})[field] for text in texts]
    return query


def _query_problem(reader: StrictSerializer, given: str, texts: list[str]) -> str:
    name = reader.aliases.get(given, given)
    if name not in reader.fields:
        return ""  # the reader says so
    if not all(map(visible, texts)):
        return "Is empty. Give a value, or leave it out."
    if len(texts) > 1 and name not in reader.repeatable:
        return "Is given more than once, and takes one value."
    return f"Takes at most {MAX_REPEATS} values." if len(texts) > MAX_REPEATS else ""


class Text(serializers.CharField):
    """A JSON string. A number is refused, as it would have lost its leading zeros."""

    default_error_messages = {"invalid": "Must be a string, in quotes."}

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            self.fail("invalid")
        return super().to_internal_value(data)


class Code(Text):
    """An upper-case code, in whatever case it was typed."""

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(data).upper()


class Keyed(Text):
    """A number or a code, in any script's digits and with whatever came unseen in a paste."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(as_keyed(data) if isinstance(data, str) else data)


class Email(serializers.EmailField):
    def run_validation(self, data: Any = serializers.empty) -> Any:
        return super().run_validation(visible(data) if isinstance(data, str) else data)


class Choice(serializers.ChoiceField):
    """A lower-case word from a list, in whatever case it was typed."""

    def to_internal_value(self, data: Any) -> Any:
        word = data.strip().lower() if isinstance(data, str) else None
        if word not in self.choices:
            raise serializers.ValidationError(f"Must be one of: {', '.join(self.choices)}.")
        return word
