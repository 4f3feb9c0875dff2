"""Tolerant reading of providers' JSON, where any value may be missing or of another type."""

import json
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit


def read_json(body: bytes) -> Any:
    """The document, with exact decimals, or None."""
    try:
        return json.loads(body, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError):
        return None


def dig(document: Any, *path: str) -> Any:
    for name in path:
        document = document.get(name) if isinstance(document, dict) else None
    return document


def text(document: Any, *path: str) -> str:
    """The string or number at `path` as text that a database can hold, or ""."""
    value = dig(document, *path)
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        return ""
    return str(value).replace("\x00", "").encode(errors="replace").decode().strip()


def link(document: Any, *path: str) -> str:
    """The web address at `path`, or "": a payer is never sent to `javascript:` or the like."""
    url = text(document, *path)
    try:
        parts = urlsplit(url)
    except ValueError:
        return ""
    return url if parts.scheme in ("http", "https") and parts.netloc else ""
