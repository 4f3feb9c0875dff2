"""Django gives each indexed text column a second index on PostgreSQL, for LIKE. Nothing matches
these by prefix, and each payment would write to some twenty of them."""

from typing import Any

from django.db import migrations

TABLES = "^(payments_|routing_(routedecision|attemptsample)$)"


def drop(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor != "postgresql":
        return
    with schema_editor.connection.cursor() as cursor:
        cursor.execute(
            "SELECT indexname FROM pg_indexes WHERE schemaname = current_schema()"
            " AND tablename ~ %s AND indexdef ~ '_pattern_ops'",
            [TABLES],
        )
        for (name,) in cursor.fetchall():
            cursor.execute(f'DROP INDEX "{name}"')


class Migration(migrations.Migration):
    dependencies = [("payments", "0001_initial")]
    operations = [migrations.RunPython(drop, migrations.RunPython.noop)]
