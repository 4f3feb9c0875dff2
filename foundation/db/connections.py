from django.db import connection


def release_connection() -> None:
    """Before a long wait, give this thread's connection back. Its next query takes another."""
    if getattr(connection, "pool", None) and not connection.in_atomic_block:
        connection.close()
