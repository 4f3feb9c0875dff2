from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from routing.catalogue.sheets.fixture import table_as_fixture


class Command(BaseCommand):
    help = "Write the live providers, methods and routes as a fixture that loaddata reads back."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", nargs="?", help="A .json file. Standard output if left out.")

    def handle(self, *args: Any, file: str | None, **options: Any) -> None:
        if file is None:
            self.stdout.write(table_as_fixture())
            return
        path = Path(file)
        if path.suffix.lower() != ".json":
            raise CommandError(f"loaddata needs a name that ends in .json, not {path.name}.")
        try:
            path.write_text(table_as_fixture(), encoding="utf-8")
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
        self.stdout.write(f"Wrote {path}.")
