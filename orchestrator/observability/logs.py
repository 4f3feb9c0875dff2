"""The two log formats. In both, only a record can start a line."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Any

from foundation.api.request_id import META_KEY
from foundation.log_ids import current_ids
from orchestrator.observability.redaction import RedactingFormatter

CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_encode = json.JSONEncoder(separators=(",", ":"), default=lambda each: type(each).__name__).encode


class JsonFormatter(RedactingFormatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": self.message(record),
            **_fields(record),
        }
        if traceback := self.traceback(record):
            line["traceback"] = traceback
        return _encode(line)


class PlainFormatter(RedactingFormatter):
    def format(self, record: logging.LogRecord) -> str:
        message, fields = self.message(record), _fields(record)
        ids = (fields.get(name) for name in ("payment_id", "request_id"))
        unsaid = "".join(f" [{each}]" for each in ids if each and each not in message)
        head = f"{self.formatTime(record)} {record.levelname} {record.name}: {message}{unsaid}"
        lines = [head, *(f"  | {line}" for line in self.traceback(record).splitlines())]
        return "\n".join(CONTROL.sub(lambda found: ascii(found[0])[1:-1], each) for each in lines)


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    """Of `extra`, only `fields` is written: libraries put requests and task arguments there."""
    error = record.exc_info[1] if record.exc_info else None
    fields = {**current_ids.get(), **getattr(error, "log_ids", {}), **getattr(record, "fields", {})}
    # Django logs a 4xx or 5xx reply after the middleware has returned.
    if request_id := getattr(getattr(record, "request", None), "META", {}).get(META_KEY):
        fields["request_id"] = request_id
    return fields
