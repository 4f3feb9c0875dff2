"""Renewing access tokens before they run out, so that no payment waits for one."""

from datetime import timedelta

from celery import shared_task
from django.db.models import QuerySet
from django.utils import timezone

from providers.accounts.credentials import adapter_for
from providers.accounts.tokens import renew_ahead
from providers.models import AccessToken
from providers.transport.logins import FetchesTokens, for_token

RENEW_WITHIN = timedelta(minutes=9)  # with RENEW_EARLY, the ten that MTN advises


@shared_task(name="providers.renew_tokens")
def renew_tokens() -> None:
    # A task each, so that one slow login holds up no other.
    for token_id in list(_running_out().values_list("pk", flat=True)):
        renew_token.delay(token_id)


@shared_task(name="providers.renew_token")
def renew_token(token_id: int) -> None:
    row = _running_out().select_related("credential").filter(pk=token_id).first()
    if row and isinstance(adapter := adapter_for(row.credential), FetchesTokens):
        renew_ahead(row, lambda: adapter.fetch_token(row.name, for_token(adapter.http)))


def _running_out() -> QuerySet[AccessToken]:
    now = timezone.now()
    return AccessToken.objects.filter(
        expires_at__range=(now, now + RENEW_WITHIN), credential__is_active=True
    )
