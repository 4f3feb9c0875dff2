"""Keeps secrets out of logs and error reports."""

import logging
import re
from types import FrameType
from typing import Any

from django.http import HttpRequest
from django.utils import translation
from django.views.debug import SafeExceptionReporterFilter

HIDDEN = "[hidden]"
# Each keeps its first group, and hides the rest of what it matches.
SECRETS = [
    # Whoever holds the rest of these paths can speak for a provider or a payer.
    r"(/callbacks/[\w-]+/|/pay/)[^\s'\"]+",
    r"((?:[sr]k_(?:live|test)|whsec)_)[\w+/=-]+",
    r"(Bearer |Basic )[\w.~+/=-]{8,}",
    r"(://)[^\s/]+(?=@)",
    r"(?i)((?:otp(?:_?code)?|passw(?:or)?d|secret|token|(?:api|pass)[_-]?key)['\"]?\s?[=:]\s?)"
    r"(?:'[^']*'|\"[^\"]*\"|[^\s&,;)}]+)",
    r"()[0-9a-f]{32,}",  # a callback's or a payer's key, outside its path
]
_SECRETS = [re.compile(pattern) for pattern in SECRETS]
# Seven digits or more may be a phone or a card, unless in an id, a UUID, a date or an IP address.
_NUMBER = re.compile(
    r"(?P<harmless>_[0-9a-f]{20}\b|\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b"
    r"|\b20\d\d-[01]\d-[0-3]\d(?![\d-])|\b\d{1,3}(?:\.\d{1,3}){3}(?![.\d]))"
    r"|\+?\d(?:[ .()\u00a0-]{0,2}\d){6,}"
)


def redact(text: str) -> str:
    for pattern in _SECRETS:
        text = pattern.sub(_hide, text)
    return _NUMBER.sub(lambda found: found["harmless"] or HIDDEN, text)


def _hide(found: re.Match[str]) -> str:
    return found[1] + HIDDEN


def _in_english(record: logging.LogRecord) -> str:
    """A row's name follows the language of the page that is being served."""
    if translation.get_language() == "en":
        return record.getMessage()
    with translation.override("en"):
        return record.getMessage()


class RedactingFormatter(logging.Formatter):
    """A pattern cannot know a provider's key or a bare code: give those as `secrets` in `extra`."""

    def format(self, record: logging.LogRecord) -> str:
        return f"{self.message(record)}\n{self.traceback(record)}".rstrip()

    def message(self, record: logging.LogRecord) -> str:
        try:
            text = _in_english(record)
        except Exception:  # logging would print the arguments as they are
            text = f"{record.msg} (its arguments do not fit)"
        return _clean(text, record)

    def traceback(self, record: logging.LogRecord) -> str:
        if not record.exc_info and not record.stack_info:
            return ""
        error = self.formatException(record.exc_info) if record.exc_info else ""
        return _clean("\n".join(filter(None, [error, record.stack_info])), record)


def _clean(text: str, record: logging.LogRecord) -> str:
    known = getattr(record, "secrets", None)
    return redact(known.scrub(text) if known else text)


class ReporterFilter(SafeExceptionReporterFilter):
    """Hides every local variable and form value, where Django hides only the marked ones."""

    hidden_settings = re.compile(
        r"API|AUTH|TOKEN|KEY|SECRET|PASS|SIGNATURE|COOKIE|BROKER|DATABASE_URL|PATH_INFO|URI",
        re.IGNORECASE,
    )

    def get_post_parameters(self, request: HttpRequest | None) -> dict[str, Any]:
        return dict.fromkeys(request.POST if request else (), self.cleansed_substitute)

    def get_traceback_frame_variables(self, request: Any, tb_frame: FrameType) -> Any:
        return dict.fromkeys(tb_frame.f_locals, self.cleansed_substitute).items()
