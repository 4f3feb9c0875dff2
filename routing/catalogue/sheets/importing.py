"""Previewing a sheet, and applying all of it or none."""

import hashlib
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from foundation.sheets.reading import Sheet, read_sheet
from foundation.sheets.refusals import SheetError
from routing.catalogue.changes import left_without_route, routes_before
from routing.catalogue.sheets.layout import Change, Layout
from routing.live.table import lock_table, mark_changed
from routing.models import PayinMethod, ProviderRoute

REASON_LENGTH = 100  # of history's column


@dataclass(frozen=True)
class Plan:
    changes: list[Change]
    unchanged: int
    stranded: list[tuple[str, str]]  # (method, environment) that lose their last route
    notices: list[str]
    digest: str  # of the table before, and of all that the import does to it

    @property
    def added(self) -> int:
        return sum(change.is_new for change in self.changes)

    @property
    def changed(self) -> int:
        return len(self.changes) - self.added


class StalePreview(SheetError):
    pass


def preview_import(*, layout: type[Layout], content: bytes) -> Plan:
    """Tries the import and rolls it back, so that a preview cannot differ from the real thing."""
    sheet = read_sheet(content, layout.columns)
    with transaction.atomic():
        plan = _write(layout, sheet)
        transaction.set_rollback(True)
    return plan


def apply_import(
    *, layout: type[Layout], content: bytes, filename: str, user: Any, previewed: str | None = None
) -> Plan:
    """Given the digest that was `previewed`, it does exactly that or nothing."""
    sheet = read_sheet(content, layout.columns)
    with transaction.atomic():
        plan = _write(layout, sheet)
        if previewed is not None and previewed != plan.digest:
            raise StalePreview(_("The table changed after the preview, so nothing was imported."))
        reason = "".join(filter(str.isprintable, f"Import of {filename}"))[:REASON_LENGTH]
        for is_new in (True, False):
            layout.model.history.bulk_history_create(
                [change.record for change in plan.changes if change.is_new == is_new],
                update=not is_new,
                default_user=user,
                default_change_reason=reason,
            )
        if plan.changes:
            mark_changed()
    return plan


def _write(layout: type[Layout], sheet: Sheet) -> Plan:
    lock_table()
    table, before, routed = layout(), _table_rows(), routes_before()
    changes, unchanged = table.compare(sheet.rows)
    # In bulk, because on SQLite payments wait while the lock is held.
    layout.model.objects.bulk_create([change.record for change in changes if change.is_new])
    layout.model.objects.bulk_create(
        [change.record for change in changes if not change.is_new],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=[field.name for field in table.fields],
    )
    stranded = left_without_route(routed)
    effects = [(change.record.natural_key(), change.edits) for change in changes]
    digest = hashlib.sha256(repr((before, effects, stranded)).encode()).hexdigest()
    return Plan(changes, unchanged, stranded, sheet.notices + table.notices(changes), digest)


def _table_rows() -> list[list[Any]]:
    # Not the table's revision, which any merchant's own settings also renew.
    return [
        list(PayinMethod.objects.order_by("pk").values_list()),
        list(ProviderRoute.objects.order_by("pk").values_list()),
    ]
