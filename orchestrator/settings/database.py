from typing import Any

from orchestrator.settings.base import CHECKOUT, IN_CHECKOUT, ORCHESTRATOR_HOME, env, whole_number

# A pool's pauses between tries double, so it would stay away for as long again as the database
# did. Giving up early and starting afresh keeps them short.
DATABASE_RECONNECTION = {"reconnect_timeout": 3, "reconnect_failed": lambda pool: pool.check()}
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
else:
    # Threads share a few connections, and hold none while they wait for a provider.
    _pool = {
        "min_size": 1,
        "max_size": whole_number("DATABASE_POOL_SIZE", 4, least=1),
        "timeout": 30,
    }
    _prepare = 0 if env.bool("DATABASE_PREPARED_STATEMENTS", True) else None
    DATABASES["default"]["CONN_MAX_AGE"] = 0
    DATABASES["default"].setdefault("OPTIONS", {}).update(
        pool=_pool | DATABASE_RECONNECTION, prepare_threshold=_prepare
    )
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SERIALIZATION_MODULES = {"json": "orchestrator.json_fixtures"}
FIXTURE_DIRS = [CHECKOUT / "fixtures"] if IN_CHECKOUT else []
