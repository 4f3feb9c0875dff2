"""Telling PostgreSQL itself from a pooler in front of it, such as PgBouncer."""

from typing import Any, Self

import psycopg


class PreparingWhenDirect(psycopg.Connection[Any]):
    """Behind a pooler, a prepared statement's name may be missing, or be another client's."""

    @classmethod
    def connect(cls, *args: Any, **kwargs: Any) -> Self:
        connection = super().connect(*args, **kwargs)
        try:
            answering = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
        except psycopg.Error:
            connection.close()
            raise
        # A pooler makes up the process id that it gives at login.
        if answering != (connection.info.backend_pid,):
            connection.prepare_threshold = None
        return connection
