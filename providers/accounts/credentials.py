"""Storing a provider account's secrets, and putting them to use."""

import re
from collections.abc import Mapping
from dataclasses import replace

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from merchants.models import Merchant
from providers.accounts.pacing import Pacer
from providers.accounts.tokens import StoredTokens
from providers.adapter import Adapter
from providers.addresses import check_base_url
from providers.inputs import Account
from providers.models import Provider, ProviderCredential
from providers.registry import adapters
from providers.secrets import Secrets
from providers.transport.http import HttpClient


def check_secrets(provider: str, values: Mapping[str, object]) -> Secrets:
    """`values` trimmed, if they are just the fields that the adapter declares."""
    adapter = adapters()[provider]
    declared = (*adapter.secret_fields, *adapter.optional_secret_fields)
    problems = [
        _("{provider} has no secret named {name}; it takes {names}.").format(
            provider=provider, name=repr(name[:30]), names=", ".join(declared)
        )
        for name in values
        if name not in declared
    ]
    wanted = [name for name in declared if name in adapter.secret_fields or values.get(name)]
    for name in wanted:
        value = values.get(name)
        if value is None or not str(value).strip():
            problems.append(_("{provider} needs {name}.").format(provider=provider, name=name))
        # Most of them travel in headers.
        elif not isinstance(value, str) or not re.fullmatch(r"[ -~]{1,4096}", value.strip()):
            problems.append(
                _("{name} must be a string of printable ASCII, on one line.").format(name=name)
            )
    if problems:
        raise ValidationError(problems)
    return Secrets({name: str(values[name]).strip() for name in wanted})


def save_credential(credential: ProviderCredential) -> None:
    stored = ProviderCredential.objects.filter(pk=credential.pk).first()
    if stored and (stored.secrets, stored.base_url) != (credential.secrets, credential.base_url):
        credential.access_changed_at = timezone.now()
        credential.tokens.all().delete()
    credential.save()


@transaction.atomic
def set_credential(
    *,
    merchant: Merchant,
    provider: Provider,
    environment: str,
    secrets: Mapping[str, object],
    label: str = "",
    base_url: str = "",
) -> ProviderCredential:
    """Create the account or replace its secrets and base URL. Its callback URL stays the same."""
    identity = {
        "merchant": merchant,
        "provider": provider,
        "environment": environment,
        "label": label.strip().lower(),
    }
    credential = ProviderCredential.objects.filter(**identity).first()
    credential = credential or ProviderCredential(**identity)
    credential.base_url = base_url
    credential.full_clean()
    credential.secrets = check_secrets(provider.id, secrets)
    save_credential(credential)
    return credential


def adapter_for(credential: ProviderCredential, *, is_urgent: bool = False) -> Adapter:
    """An adapter for one provider call, whose deadline starts now."""
    account = Account(
        credential.environment, credential.secrets or Secrets(), StoredTokens(credential.pk)
    )
    adapter = adapters()[credential.provider_id]
    pacer = Pacer(credential.pk, adapter, account.is_live, is_urgent)
    http = HttpClient(settings.PROVIDER_TIMEOUT_SECONDS, credential.base_url, before_call=pacer)
    try:
        # Checked again: the simulator may have taken that port since the credential was saved.
        check_base_url(credential.base_url, adapter, is_live=account.is_live)
    except ValueError as error:
        http = replace(http, barred=str(error))
    return adapter(account, http)
