from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser

from orchestrator.access.totp import reset


class Command(BaseCommand):
    help = "Forget a user's authenticator app and recovery codes, as after a lost phone."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise CommandError(f"No user is named {username!r}.")
        if reset(user=user):
            self.stdout.write(f"{username} can now log in with a password and set up a new app.")
        else:
            self.stdout.write(f"{username} has no authenticator app. Nothing was changed.")
