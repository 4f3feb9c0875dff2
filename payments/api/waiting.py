"""`Prefer: wait=N` (RFC 7240): hold the reply until there is something to act on."""

import re
import time
from collections.abc import Callable
from typing import TypeVar

from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from foundation.db.connections import release_connection

Row = TypeVar("Row")
MAX_SECONDS = 15
PARAMETER = OpenApiParameter(
    "Prefer",
    location="header",
    description=f"`wait=N`: wait up to N s ({MAX_SECONDS} at most) for a next action or a result.",
)


def wait_if_asked(
    request: Request,
    row: Row,
    *,
    reload: Callable[[], Row],
    until: Callable[[Row], object],
    default: int = 0,
) -> Row:
    asked = re.search(r'\bwait\s*=\s*"?([0-9]{1,9})', request.headers.get("Prefer", ""), re.I)
    deadline = time.monotonic() + min(int(asked[1]) if asked else default, MAX_SECONDS)
    pause = 0.02
    while not until(row) and time.monotonic() < deadline:
        release_connection()
        time.sleep(pause)
        pause = min(pause * 1.5, 0.25)
        row = reload()
    return row
