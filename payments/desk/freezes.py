"""Takes a provider from freezing to frozen, and writes down what it holds."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, Sum
from django.utils import timezone

from payments.models import Attempt, AttemptStatus, Freeze
from payments.models.attempt import CLOSED
from providers.models import Provider, ProviderStatus
from routing.live.table import lock_table

HELD = (ProviderStatus.FREEZING, ProviderStatus.FROZEN)
# A decision made just before the status changed may still be committing its attempt.
GRACE = timedelta(seconds=5)


def advance_freezes() -> None:
    current = Freeze.objects.filter(lifted_at=None)
    current.exclude(provider__status__in=HELD).update(lifted_at=timezone.now())
    for provider in Provider.objects.filter(status=ProviderStatus.FREEZING):
        freeze, _ = Freeze.objects.get_or_create(provider=provider, lifted_at=None)
        running = Attempt.objects.filter(provider=provider, due_at__isnull=False).exclude(
            status__in=CLOSED
        )
        is_drained = timezone.now() - freeze.started_at >= GRACE and not running.exists()
        _write_reserves(freeze)
        if is_drained:
            _finish(freeze)


def _write_reserves(freeze: Freeze) -> None:
    since = freeze.started_at - timedelta(days=settings.RESERVE_DAYS)
    paid, running = Q(status=AttemptStatus.SUCCEEDED, finished_at__gte=since), ~Q(status__in=CLOSED)
    attempts = Attempt.objects.filter(paid | running, provider=freeze.provider_id).order_by()
    totals = attempts.values_list(
        "payment__merchant", "payment__environment", "payment__currency"
    ).annotate(
        collected=Sum("payment__amount", filter=paid, default=0),
        still_open=Sum("payment__amount", filter=running, default=0),
    )
    kept = []
    for merchant_id, environment, currency, collected, still_open in totals:
        reserve, _ = freeze.reserves.update_or_create(
            merchant_id=merchant_id,
            environment=environment,
            currency=currency,
            defaults={"collected_amount": collected, "open_amount": still_open},
        )
        kept.append(reserve.pk)
    freeze.reserves.exclude(pk__in=kept).update(collected_amount=0, open_amount=0)


@transaction.atomic
def _finish(freeze: Freeze) -> None:
    lock_table()
    provider = Provider.objects.get(pk=freeze.provider_id)
    if provider.status == ProviderStatus.FREEZING:
        provider.status = ProviderStatus.FROZEN
        provider.save()
        Freeze.objects.filter(pk=freeze.pk).update(frozen_at=timezone.now())
