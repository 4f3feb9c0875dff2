from typing import Any

from django.core.management.base import BaseCommand

from orchestrator.demo.accounts import close_accounts


class Command(BaseCommand):
    help = "Switches off the demo's logins and revokes its API keys. Nothing is deleted."

    def handle(self, *args: Any, **options: Any) -> None:
        if closed := close_accounts():
            self.stdout.write(f"Closed {', '.join(closed)}.")
            self.stdout.write("For a staff login of your own, run `manage.py createsuperuser`.")
        else:
            self.stdout.write("None of the demo's accounts is usable.")
