"""Making the test database, and putting it back as it was."""

import fcntl
import shutil
from pathlib import Path
from typing import Any

from django.apps import apps
from django.contrib.auth.models import Group
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import setup_databases

from orchestrator.access.models import ReadyMadeGroup
from providers.models import Provider
from routing.live.table import mark_changed
from routing.models import PayinMethod, ProviderRoute

CATALOGUE: list[Any] = [Provider, PayinMethod, ProviderRoute]
GROUPS: list[Any] = [Group, Group.permissions.through, ReadyMadeGroup]  # as `migrate` made them
KEPT = {"django_content_type", "auth_permission"}


def create_database() -> list[Any]:
    """Migrated, with the catalogue loaded. Returns what `teardown_databases` takes."""
    databases = setup_databases(verbosity=0, interactive=False, serialized_aliases=[])
    call_command("loaddata", "routing", verbosity=0)
    return databases


def create_database_once(shared_folder: Path) -> list[Any]:
    """On SQLite, the first worker of a run makes it and the others take a copy."""
    original = shared_folder / "baseline.sqlite3"
    with (shared_folder / "baseline.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not original.exists():
            databases = create_database()
            with connection.cursor() as cursor:
                cursor.execute("VACUUM INTO %s", [str(original)])
            return databases
    shutil.copy(original, connection.settings_dict["TEST"]["NAME"])
    return setup_databases(verbosity=0, interactive=False, keepdb=True, serialized_aliases=[])


class Baseline:
    """The catalogue as first loaded. Restoring it is many times faster than flush and loaddata."""

    def __init__(self) -> None:
        models = GROUPS + CATALOGUE + [model.history.model for model in CATALOGUE]
        keys = {model._meta.db_table: model._meta.pk.column for model in models}
        tables = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
        self.statements = [f"DELETE FROM {table}" for table in sorted(tables - KEPT - keys.keys())]
        with connection.cursor() as cursor:
            for table, key in keys.items():
                copy = f"baseline_{table}"
                cursor.execute(f"CREATE TABLE {copy} AS SELECT * FROM {table}")
                # Only rows that differ: PostgreSQL's scans slow down with every row it has deleted.
                changed = f"SELECT * FROM {table} EXCEPT SELECT * FROM {copy}"
                self.statements += [
                    f"DELETE FROM {table} WHERE {key} IN (SELECT {key} FROM ({changed}) AS c)",
                    f"INSERT INTO {table} SELECT * FROM {copy}"
                    f" WHERE {key} NOT IN (SELECT {key} FROM {table})",
                ]
            if connection.vendor == "postgresql":
                self.statements = ["; ".join(self.statements)]  # one round trip

    @transaction.atomic
    def restore(self) -> None:
        with connection.cursor() as cursor:
            for statement in self.statements:
                cursor.execute(statement)
        mark_changed()
