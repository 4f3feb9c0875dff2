from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from providers.accounts.rotation import Survey, secret_fields, survey

MOST_NAMED = 10


class Command(BaseCommand):
    help = (
        "Encrypts every stored secret again with the first of FERNET_KEYS. Run it only once every"
        " process has that key first. It can be stopped and run again."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--check",
            action="store_true",
            help="Change nothing. Exits with 1 unless the first key alone opens every value.",
        )

    def handle(self, *args: Any, check: bool, **options: Any) -> str:
        surveys = []
        for column in secret_fields():
            surveys.append(found := survey(column, rotate=not check))
            self.stdout.write(f"{column}: {', '.join(_counts(found)) or 'empty'}")
        if check:
            for number in range(2, len(settings.FERNET_KEYS) + 1):
                self.stdout.write(_verdict(number, surveys))
        if any(each.unreadable for each in surveys):
            raise CommandError(
                "No key opens some values, so they were left as they are."
                " Put their key back in FERNET_KEYS, or enter them again."
            )
        if not check:
            moved = sum(each.moved for each in surveys)
            return f"Moved {moved} to key 1. Run rotate_keys --check before you drop a key."
        if any(each.last_written for each in surveys):
            raise CommandError("Restart any process that has an old key first; run rotate_keys.")
        return "Key 1 opens every value."


def _counts(found: Survey) -> Iterator[str]:
    for number, count in sorted(found.values.items()):
        yield f"{count} under key {number}"
    if found.unreadable:
        ids = " ".join(map(str, found.unreadable[:MOST_NAMED]))
        yield f"{len(found.unreadable)} unreadable (first ids: {ids})"


def _verdict(number: int, surveys: list[Survey]) -> str:
    count = sum(each.values[number] for each in surveys)
    if not count:
        return f"Key {number} can be dropped, if no running process has it first."
    latest = datetime.fromtimestamp(max(each.last_written.get(number, 0) for each in surveys), UTC)
    return f"Key {number} is needed for {count}, last written at {latest:%Y-%m-%d %H:%M:%S} UTC."
