import json
import sys
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from foundation.text import escaped
from foundation.validation import describe
from merchants.models import Environment, Merchant
from providers.accounts.credentials import set_credential
from providers.management.demo_address import use_demo_address
from providers.models import Provider


class Command(BaseCommand):
    help = "Stores a merchant's account at a provider. Reads the secrets as JSON on stdin."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("merchant_id", type=str.strip)
        parser.add_argument("provider", type=_word)
        parser.add_argument("--environment", type=_word, choices=Environment.values, required=True)
        parser.add_argument("--label", default="", help="For a further account at the provider.")
        parser.add_argument("--base-url", default="", help="Replaces the provider's own host.")

    def handle(self, *args: Any, **options: Any) -> str:
        merchant = Merchant.objects.filter(pk=options["merchant_id"]).first()
        if merchant is None:
            raise CommandError(f"No merchant has the id {options['merchant_id']!r}.")
        provider = Provider.objects.filter(pk=options["provider"]).first()
        if provider is None:
            known = ", ".join(Provider.objects.values_list("pk", flat=True))
            hint = f"Known: {known}." if known else "Run `loaddata routing` first."
            raise CommandError(f"Unknown provider {options['provider']!r}. {hint}")
        try:
            credential = set_credential(
                merchant=merchant,
                provider=provider,
                environment=options["environment"],
                label=options["label"],
                base_url=options["base_url"],
                secrets=_read_secrets(),
            )
        except ValidationError as error:
            raise CommandError(escaped(describe(error))) from None
        use_demo_address()
        return json.dumps(
            {
                "provider": provider.id,
                "environment": credential.environment,
                "label": credential.label,
                "callback_url": credential.callback_url,
            }
        )


def _word(text: str) -> str:
    return text.strip().lower()


def _read_secrets() -> dict[str, Any]:
    try:
        secrets = json.loads(sys.stdin.buffer.read())
    except UnicodeDecodeError:
        raise CommandError("Standard input is not UTF-8.") from None
    except ValueError as error:
        raise CommandError(f"Standard input is not JSON: {error}.") from None
    if not isinstance(secrets, dict):
        raise CommandError('Standard input must be a JSON object, such as {"api_token": "…"}.')
    return secrets
