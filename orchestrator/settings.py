"""Settings. docs/configuration.md lists the environment variables."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from orchestrator.navigation import NAVIGATION
from orchestrator.state import generated_key

env = environ.Env()

# A wheel carries templates/ and fixtures/ inside this package, where Django finds them unaided.
CHECKOUT = Path(__file__).resolve().parent.parent
IN_CHECKOUT = (CHECKOUT / "manage.py").exists()

ORCHESTRATOR_HOME = Path(env.str("ORCHESTRATOR_HOME", "var")).resolve()
ORCHESTRATOR_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)

DEBUG = env.bool("DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "") or generated_key(ORCHESTRATOR_HOME / "secret.key")
FERNET_KEYS = env.list("FERNET_KEYS", default=[]) or [
    generated_key(ORCHESTRATOR_HOME / "fernet.key")
]

PUBLIC_URL = env.str("PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS", default=[urlsplit(PUBLIC_URL).hostname, "localhost", "127.0.0.1"]
)
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PUBLIC_URL.startswith("https://")

# Payments

PROVIDER_TIMEOUT_SECONDS = env.float("PROVIDER_TIMEOUT_SECONDS", 20)
MAX_ATTEMPTS = env.int("MAX_ATTEMPTS", 3)
ATTEMPT_WINDOW_SECONDS = env.int("ATTEMPT_WINDOW_SECONDS", 300)
PAYMENT_EXPIRY_SECONDS = env.int("PAYMENT_EXPIRY_SECONDS", 900)
OPS_CASE_AFTER_SECONDS = env.int("OPS_CASE_AFTER_SECONDS", 1800)
CHECKOUT_EXPIRY_SECONDS = env.int("CHECKOUT_EXPIRY_SECONDS", 3600)
REVIEW_EXPIRY_SECONDS = env.int("REVIEW_EXPIRY_SECONDS", 3600)
OUTCOME_WAIT_SECONDS = env.int("OUTCOME_WAIT_SECONDS", 300)
RESERVE_DAYS = env.int("RESERVE_DAYS", 30)
SECOND_APPROVER_ENVIRONMENTS = env.list("SECOND_APPROVER_ENVIRONMENTS", default=["production"])
GENERATED_EMAIL_DOMAIN = env.str("GENERATED_EMAIL_DOMAIN", "payers.example.com")
WEBHOOKS_ALLOW_LOCAL = env.bool("WEBHOOKS_ALLOW_LOCAL", False)
SIMULATOR_PORTS_FILE = ORCHESTRATOR_HOME / "simulator-ports.json"

# Database

DATABASES: dict[str, Any] = {
    "default": env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": ORCHESTRATOR_HOME / "db.sqlite3"}
}
DATABASES["default"].update(CONN_MAX_AGE=60, CONN_HEALTH_CHECKS=True)
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # SQLite has no row locks: taking the write lock at BEGIN stands in for them.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SERIALIZATION_MODULES = {"json": "orchestrator.json_fixtures"}
FIXTURE_DIRS = [CHECKOUT / "fixtures"] if IN_CHECKOUT else []

# Celery

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "") or "filesystem://"
CELERY_TASK_DEFAULT_QUEUE = env.str("CELERY_QUEUE", "celery")
# On queues of their own, so that another worker keeps slow endpoints and long jobs from payments.
WEBHOOK_QUEUE = f"{CELERY_TASK_DEFAULT_QUEUE}.webhooks"
REPORT_QUEUE = f"{CELERY_TASK_DEFAULT_QUEUE}.reports"
CELERY_TASK_QUEUES = {
    name: {"exchange": name, "routing_key": name}
    for name in (CELERY_TASK_DEFAULT_QUEUE, WEBHOOK_QUEUE, REPORT_QUEUE)
}
CELERY_TASK_ROUTES = {
    "payments.deliver_webhook": {"queue": WEBHOOK_QUEUE},
    "routing.run_backtest": {"queue": REPORT_QUEUE},
    "routing.evaluate_shadows": {"queue": REPORT_QUEUE},
}
# The sweep makes up for a lost message, so a request never waits for a broker that is down.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {"max_retries": 0, "socket_connect_timeout": 2}
if CELERY_BROKER_URL == "filesystem://":
    _queue = ORCHESTRATOR_HOME / "broker"
    (_queue / "control").mkdir(parents=True, exist_ok=True)
    CELERY_BROKER_TRANSPORT = "orchestrator.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(_queue),
        "data_folder_out": str(_queue),
        "control_folder": str(_queue / "control"),
        "polling_interval": 0.05,
    }
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BEAT_SCHEDULE_FILENAME = str(ORCHESTRATOR_HOME / "schedule")
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": 10 * seconds}}
    for task, seconds in {
        "payments.sweep": 1,
        "payments.open_overdue_cases": 10,
        "payments.expire_reviews": 10,
        "payments.expire_sessions": 10,
        "payments.advance_freezes": 10,
        "routing.measure_health": 15,
        "routing.activate_scheduled_policies": 10,
        "routing.adapt_weights": 60,
        "routing.watch_experiments": 15,
        "routing.evaluate_shadows": 5,
        "routing.restart_silent_backtests": 30,
    }.items()
}

# Django

INSTALLED_APPS = [
    "orchestrator",
    "payments",
    "routing",
    "providers",
    "merchants",
    "unfold",
    "unfold.contrib.simple_history",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "simple_history",
]
MIDDLEWARE = [
    "merchants.api.request_id.request_id_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
]
ROOT_URLCONF = "orchestrator.urls"
WSGI_APPLICATION = "orchestrator.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [CHECKOUT / "templates"] if IN_CHECKOUT else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_REDIRECT_URL = "admin:index"
TIME_ZONE = "UTC"
USE_TZ = True
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 256 * 1024

DEFAULT_EXCEPTION_REPORTER_FILTER = "orchestrator.redaction.ReporterFilter"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "orchestrator.redaction.RedactingFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.str("LOG_LEVEL", "INFO").upper()},
    "loggers": {
        "django": {"handlers": []},
        # At INFO these two log every sweep; at DEBUG urllib3 logs providers' URLs.
        "celery": {"level": "WARNING"},
        "kombu": {"level": "ERROR"},
        "urllib3": {"level": "ERROR"},
    },
}

# API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["routing.api.authentication.KeyAndRevisions"],
    "DEFAULT_PERMISSION_CLASSES": ["merchants.api.authentication.HasApiKey"],
    "DEFAULT_PARSER_CLASSES": ["merchants.api.parsing.StrictJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "merchants.api.errors.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Payin Orchestrator API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
    "PREPROCESSING_HOOKS": ["merchants.api.router.without_trailing_slashes"],
    "POSTPROCESSING_HOOKS": [],
}

# Admin

UNFOLD = {
    "SITE_TITLE": "Payin Orchestrator",
    "SITE_HEADER": "Payin Orchestrator",
    "SITE_SYMBOL": "alt_route",
    "SITE_FAVICONS": [{"rel": "icon", "href": f"{STATIC_URL}orchestrator/icon.svg"}],
    "SITE_URL": "/docs",
    "SIDEBAR": {"navigation": NAVIGATION},
    "STYLES": [f"{STATIC_URL}orchestrator/admin.css"],
    "SCRIPTS": [f"{STATIC_URL}orchestrator/live.js"],
}
SIMPLE_HISTORY_REVERT_DISABLED = True  # Reverts go through "Route changes", which checks them.
