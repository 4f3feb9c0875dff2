import sys

from django.core.exceptions import ImproperlyConfigured

from orchestrator.settings.base import env

METRICS_TOKEN = env.str("METRICS_TOKEN", "").strip()

_FORMATTERS = {
    "json": {"class": "orchestrator.observability.logs.JsonFormatter"},
    "plain": {"class": "orchestrator.observability.logs.PlainFormatter"},
}
# Logging is set up before a command runs, so the demo cannot choose for itself.
_is_demo = sys.argv[1:2] in (["demo"], ["demo_traffic"])
LOG_FORMAT = env.str("LOG_FORMAT", "").strip().lower() or ("plain" if _is_demo else "json")
if LOG_FORMAT not in _FORMATTERS:
    raise ImproperlyConfigured(f"LOG_FORMAT must be json or plain, not {LOG_FORMAT!r}.")

DEFAULT_EXCEPTION_REPORTER_FILTER = "orchestrator.observability.redaction.ReporterFilter"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": _FORMATTERS,
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["console"], "level": env.str("LOG_LEVEL", "INFO").upper()},
    "loggers": {
        "django": {"handlers": []},
        # At INFO these two log every sweep; at DEBUG urllib3 logs providers' URLs.
        "celery": {"level": "WARNING"},
        "kombu": {"level": "ERROR"},
        "urllib3": {"level": "ERROR"},
    },
}
