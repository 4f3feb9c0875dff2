"""What may be kept of a provider call. A value is hidden unless its key is listed."""

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from providers.transport.documents import text
from providers.transport.http import Exchange

ALWAYS_KEPT = frozenset(
    {
        "amount",
        "code",
        "country",
        "currency",
        "error",
        "id",
        "message",
        "reason",
        "status",
        "success",
        "type",
    }
)
HIDDEN, MAX_ITEMS, MAX_DEPTH = "[hidden]", 40, 8


def redact(
    exchanges: Iterable[Exchange], keys: frozenset[str], scrub: Callable[[str], str]
) -> Iterator[dict[str, Any]]:
    """`scrub` takes known secrets out of what is kept. Headers and queries never are."""
    kept = ALWAYS_KEPT | keys

    def value(node: Any, key: str, depth: int = 0) -> Any:
        if isinstance(node, dict) and depth < MAX_DEPTH:
            items = list(node.items())[:MAX_ITEMS]
            return {scrub(text(name))[:60]: value(inner, name, depth + 1) for name, inner in items}
        if isinstance(node, list) and depth < MAX_DEPTH:
            return [value(inner, key, depth + 1) for inner in node[:MAX_ITEMS]]
        if node is None or isinstance(node, bool):
            return node
        # Of a form's `a[b][c]`, the last name counts.
        is_kept = re.split(r"[\[\]]+", key.rstrip("]"))[-1] in kept
        return scrub(text(node)) if is_kept and isinstance(node, str | int | Decimal) else HIDDEN

    for each in exchanges:
        yield {
            "method": each.method,
            "path": scrub(urlsplit(each.url).path)[:255],
            "request": value(each.request, ""),
            "status": each.reply.status if each.reply else None,
            "reply": value(each.reply.json, "") if each.reply else each.error,
            "milliseconds": each.milliseconds,
        }
