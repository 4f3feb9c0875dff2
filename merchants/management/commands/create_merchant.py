import json
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from foundation.validation import describe
from merchants.keys import issue_key
from merchants.models import Environment, Merchant


class Command(BaseCommand):
    help = "Creates a merchant and prints its id and keys as JSON. The keys are shown only once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")

    @transaction.atomic
    def handle(self, *args: Any, name: str, **options: Any) -> str:
        merchant = Merchant(name=name.strip())
        try:
            merchant.full_clean()
        except ValidationError as error:
            raise CommandError(describe(error)) from None
        merchant.save()
        _, test_key = issue_key(merchant=merchant, environment=Environment.SANDBOX)
        _, live_key = issue_key(merchant=merchant, environment=Environment.PRODUCTION)
        return json.dumps({"id": merchant.id, "test_key": test_key, "live_key": live_key})
