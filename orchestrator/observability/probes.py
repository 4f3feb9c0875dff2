"""What /readyz looks at."""

import logging
from functools import cache

from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from orchestrator.celery import app

logger = logging.getLogger(__name__)

OK, UNREACHABLE, NOT_MIGRATED = "ok", "unreachable", "not_migrated"
# Probes often give up after a second, and a silent broker must not make them.
BROKER_SECONDS = 0.3


def database_state() -> str:
    try:
        applied = MigrationRecorder(connection).applied_migrations()
    except Error as error:
        logger.warning("The database is unreachable: %s", error)
        return UNREACHABLE
    return OK if _last_migrations() <= applied.keys() else NOT_MIGRATED


def broker_state() -> str:
    limits = dict.fromkeys(("socket_connect_timeout", "socket_timeout"), BROKER_SECONDS)
    try:
        with app.connection_for_write(
            connect_timeout=BROKER_SECONDS, transport_options=limits
        ) as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # each transport has errors of its own
        return UNREACHABLE
    return OK


@cache
def _last_migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.leaf_nodes())
