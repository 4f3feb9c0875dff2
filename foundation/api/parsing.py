"""Reads JSON bodies, and refuses what a database or a person could misread."""

import json
import math
import re
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import BaseParser

from foundation.api.errors import ApiError

MAX_DEPTH = 10
TOO_DEEP = f"it nests more than {MAX_DEPTH} levels deep"
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class StrictJSONParser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(limit + 1)
        if len(body) > limit:
            raise RequestDataTooBig
        try:
            # Given bytes, json reads a byte-order mark and UTF-16 by itself.
            data = json.loads(body, object_pairs_hook=_without_repeats)
        except UnicodeDecodeError as error:
            raise _invalid_json(f"byte {error.start} is not UTF-8") from None
        except json.JSONDecodeError as error:
            raise _invalid_json(str(error)) from None
        except RecursionError:
            raise _invalid_json(TOO_DEEP) from None
        except ValueError:
            raise _invalid_json("a number has too many digits") from None
        if not isinstance(data, dict):
            raise _invalid_json("it must be an object")
        _check_values(data, ())
        return data


def _invalid_json(cause: str) -> ApiError:
    return ApiError(400, "invalid_json", f"The body cannot be read as JSON: {cause}.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise _invalid_json(f"{name!a} is given twice")
        found[name] = value
    return found


def _check_values(value: Any, path: tuple[str, ...]) -> None:
    if len(path) > MAX_DEPTH:
        raise _invalid_json(TOO_DEEP)
    if isinstance(value, dict):
        for name, inner in value.items():
            _check_values(name, path)
            _check_values(inner, (*path, name))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            _check_values(inner, (*path, str(index)))
    elif isinstance(value, str) and UNSTORABLE.search(value):
        raise ValidationError({".".join(path): "Holds a NUL character or a lone surrogate."})
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValidationError({".".join(path): "Must be a finite number."})
