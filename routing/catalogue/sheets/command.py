"""What `import_routes` and `import_methods` share."""

import json
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser

from foundation.sheets.reading import read_file
from foundation.sheets.refusals import SheetError
from routing.catalogue.sheets.importing import Plan, apply_import, preview_import
from routing.catalogue.sheets.layout import Change, Layout


class ImportCommand(BaseCommand):
    layout: type[Layout]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="A CSV or XLSX file.")
        parser.add_argument("--dry-run", action="store_true", help="Only show the changes.")
        parser.add_argument("--user", help="The username that history records.")

    def handle(
        self, *args: Any, file: str, dry_run: bool, user: str | None, **options: Any
    ) -> None:
        path, author = Path(file), User.objects.filter(username=user).first()
        if user and author is None:
            raise CommandError(f"There is no user {user!r}.")
        try:
            with path.open("rb") as stream:
                content = read_file(stream)
            if dry_run:
                plan = preview_import(layout=self.layout, content=content)
            else:
                plan = apply_import(
                    layout=self.layout, content=content, filename=path.name, user=author
                )
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
        except SheetError as error:
            lines = ["Nothing was imported.", *map(_one_line, error.args)]
            raise CommandError("\n".join(lines)) from None
        self._report(plan, dry_run)

    def _report(self, plan: Plan, dry_run: bool) -> None:
        for change in plan.changes:
            self.stdout.write(_describe(change))
        for notice in plan.notices:
            self.stderr.write(f"Note: {_one_line(notice)}", self.style.WARNING)
        for method, environment in plan.stranded:
            self.stderr.write(f"Warning: this leaves {method} with no route in {environment}.")
        counts = f"{plan.added} new, {plan.changed} changed, {plan.unchanged} unchanged"
        self.stdout.write(
            f"Dry run, nothing saved: {counts}." if dry_run else f"Imported: {counts}."
        )


def _describe(change: Change) -> str:
    def show(text: str) -> str:
        return text if text.isalnum() else json.dumps(text, ensure_ascii=False)

    edits = [
        f"{edit.column} {'' if change.is_new else show(edit.old) + ' → '}{show(edit.new)}"
        for edit in change.edits
    ]
    verb = "add" if change.is_new else "change"
    return f"Row {change.row}: {verb} {change.record}: {', '.join(edits)}"


def _one_line(text: str) -> str:
    # A file's text must not steer the terminal.
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
