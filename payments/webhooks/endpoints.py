"""A merchant's webhook endpoints."""

from contextlib import suppress
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from payments.errors import NotAllowed
from payments.models import WebhookEndpoint
from payments.webhooks.signing import new_secret
from providers.secrets import Secrets
from providers.transport.public_hosts import is_public

MAX_ENDPOINTS = 10
OLD_SECRET_LASTS = timedelta(hours=24)


def check_url(url: str) -> None:
    """What can be told without resolving it. Where it leads is checked at each connection."""
    URLValidator(schemes=["http", "https"])(url)
    parts = urlsplit(url)
    if "@" in parts.netloc:
        raise ValidationError(_("Must hold no login. Check the signature instead."))
    if settings.WEBHOOKS_ALLOW_LOCAL:
        return
    is_local = parts.hostname == "localhost"
    with suppress(ValueError):  # a name
        is_local = not is_public(parts.hostname or "")
    if is_local or parts.scheme != "https":
        raise ValidationError(_("Must be a public https address."))


def create_endpoint(*, merchant_id: str, environment: str, **fields: Any) -> WebhookEndpoint:
    owner = {"merchant_id": merchant_id, "environment": environment}
    if WebhookEndpoint.objects.filter(deleted_at=None, **owner).count() >= MAX_ENDPOINTS:
        raise NotAllowed(
            _("There are already {most} endpoints.").format(most=MAX_ENDPOINTS),
            "too_many_endpoints",
        )
    return WebhookEndpoint.objects.create(
        secrets=Secrets({"current": new_secret()}), **owner, **fields
    )


def update_endpoint(*, endpoint_id: str, **fields: Any) -> None:
    if fields.get("is_active") or "url" in fields:
        fields |= {"failing_since": None, "disabled_reason": ""}
    WebhookEndpoint.objects.filter(pk=endpoint_id, deleted_at=None).update(**fields)


def delete_endpoint(*, endpoint_id: str) -> None:
    update_endpoint(
        endpoint_id=endpoint_id, is_active=False, deleted_at=timezone.now(), secrets=None
    )


@transaction.atomic
def rotate_secret(*, endpoint_id: str) -> None:
    """Both secrets sign for a day, so that the receiver can change over with no gap."""
    endpoint = WebhookEndpoint.objects.select_for_update().get(pk=endpoint_id)
    previous = (endpoint.secrets or Secrets()).get("current", "")
    endpoint.secrets = Secrets({"current": new_secret(), "previous": previous})
    endpoint.previous_secret_until = timezone.now() + OLD_SECRET_LASTS
    endpoint.save(update_fields=["secrets", "previous_secret_until"])


def signing_keys(endpoint: WebhookEndpoint) -> list[str]:
    until, stored = endpoint.previous_secret_until, endpoint.secrets or Secrets()
    names = ["current", "previous"] if until and until > timezone.now() else ["current"]
    return [stored[name] for name in names if stored.get(name)]
