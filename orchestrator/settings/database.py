from typing import Any

from orchestrator.settings.base import CHECKOUT, IN_CHECKOUT, ORCHESTRATOR_HOME, env, whole_number
from orchestrator.settings.pooler import PreparingWhenDirect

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
    _pool: dict[str, Any] = {
        "min_size": 1,
        "max_size": whole_number("DATABASE_POOL_SIZE", 4, least=1),
        "timeout": 30,
    }
    if env.str("DATABASE_PREPARED_STATEMENTS", ""):
        _prepare = 0 if env.bool("DATABASE_PREPARED_STATEMENTS") else None
    else:
        _prepare, _pool["connection_class"] = 0, PreparingWhenDirect
    # Django's cursors outlive their transaction, which a pooler cannot follow. Without them
    # `iterator()` fetches everything at once, so long reads use `foundation.db.batches.in_pages`.
    DATABASES["default"].update(CONN_MAX_AGE=0, DISABLE_SERVER_SIDE_CURSORS=True)
    DATABASES["default"].setdefault("OPTIONS", {}).update(
        pool=_pool | DATABASE_RECONNECTION, prepare_threshold=_prepare
    )
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SERIALIZATION_MODULES = {"json": "routing.catalogue.json_fixtures"}
FIXTURE_DIRS = [CHECKOUT / "fixtures"] if IN_CHECKOUT else []
