from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from orchestrator.i18n.translations import PAYER, STAFF, compile_catalogue, update_staff_catalogue


class Command(BaseCommand):
    help = "Extract the text that is marked for translation, and compile the French catalogues."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.IN_CHECKOUT:
            raise CommandError("This reads the source, so run it in a clone of the repository.")
        missing = update_staff_catalogue()
        for path in (STAFF, PAYER):
            compile_catalogue(path)
        if missing:
            raise CommandError(
                "\n  ".join([f"Translate these in {STAFF}, and run again:", *missing])
            )
        self.stdout.write("Every message has its French, and both catalogues are compiled.")
