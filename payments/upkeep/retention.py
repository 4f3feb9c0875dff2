"""Removing old records that the money record does not need."""

import logging
from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from foundation.db.batches import ids_in_order, in_batches
from merchants.models import Environment, Merchant
from payments.models import (
    Attempt,
    AttemptStatus,
    Callback,
    CallbackStatus,
    Case,
    Delivery,
    DeliveryStatus,
    Event,
    Exchange,
    Refund,
    RefundStatus,
)
from payments.models.attempt import CLOSED
from payments.models.refund import SETTLED
from routing.models import ShadowDecision
from routing.proving.shadows import OVERLAP

logger = logging.getLogger(__name__)


def remove_old_records() -> dict[str, int]:
    kinds = [
        ("exchanges", settings.KEEP_EXCHANGES_DAYS, _remove_exchanges),
        ("callbacks", settings.KEEP_CALLBACKS_DAYS, _remove_callbacks),
        ("events", settings.KEEP_EVENTS_DAYS, _remove_events),
        ("shadow_decisions", settings.KEEP_SHADOW_DECISIONS_DAYS, _remove_shadow_decisions),
    ]
    now = timezone.now()
    removed = {name: remove(now - timedelta(days=days)) for name, days, remove in kinds if days}
    if any(removed.values()):
        logger.info("Removed old records", extra={"fields": {"event": "retention.ran", **removed}})
    return removed


def forget_callbacks(callbacks: QuerySet[Callback]) -> None:
    """One that was believed keeps its fingerprint, which is what makes a repeat do nothing.

    The others changed nothing on their own word, and a repeat of one is looked at afresh anyway.
    """
    done = callbacks.exclude(status=CallbackStatus.RECEIVED)
    done.filter(status=CallbackStatus.BELIEVED).update(request=None)
    done.exclude(status=CallbackStatus.BELIEVED).delete()


def _remove_exchanges(cutoff: datetime) -> int:
    exchanges = Exchange.objects.all()
    unneeded = exchanges.filter(is_finished("attempt__payment"), created_at__lt=cutoff)
    return in_batches(_ids_until(exchanges, "created_at", cutoff), unneeded)


def _remove_callbacks(cutoff: datetime) -> int:
    old = Callback.objects.filter(request__isnull=False, received_at__lt=cutoff)
    done = Callback.objects.exclude(status=CallbackStatus.RECEIVED)
    unneeded = done.filter(is_finished("attempt__payment"))
    return in_batches(ids_in_order(old, "received_at"), unneeded, forget_callbacks)


def _remove_events(cutoff: datetime) -> int:
    pending = Delivery.objects.filter(event=OuterRef("pk"), status=DeliveryStatus.PENDING)
    unneeded = Event.objects.filter(~Exists(pending), is_finished("payment"))
    return in_batches(_old_event_ids(cutoff), unneeded, _delete_events)


def _old_event_ids(cutoff: datetime) -> Iterator[str]:
    """Merchant by merchant, which is how events are indexed."""
    for environment in Environment.values:
        events = Event.objects.filter(environment=environment).order_by("created_at")
        oldest = Subquery(events.filter(merchant=OuterRef("pk")).values("created_at")[:1])
        for merchant in Merchant.objects.alias(oldest=oldest).filter(oldest__lt=cutoff):
            old = events.filter(merchant=merchant, created_at__lt=cutoff)
            yield from ids_in_order(old, "created_at")


@transaction.atomic
def _delete_events(events: QuerySet[Event]) -> None:
    # Under locks, because a merchant may be replaying one of them right now.
    ids = set(events.select_for_update().order_by("pk").values_list("pk", flat=True))
    deliveries = Delivery.objects.filter(event__in=ids).select_for_update().order_by("pk")
    states = deliveries.values_list("event", "status")
    ids -= {event for event, status in states if status == DeliveryStatus.PENDING}
    Delivery.objects.filter(event__in=ids).delete()
    Event.objects.filter(pk__in=ids).only("pk").delete()


def _remove_shadow_decisions(cutoff: datetime) -> int:
    rows = ShadowDecision.objects.all()
    # A running shadow would count again any that it has not yet read past.
    is_passed = Q(decision__created_at__lt=F("shadow__read_until") - OVERLAP)
    has_ended = Q(shadow__ended_at__isnull=False)
    unneeded = rows.filter(is_passed | has_ended, decision__created_at__lt=cutoff)
    return in_batches(_ids_until(rows, "decision__created_at", cutoff), unneeded)


def _ids_until(rows: QuerySet[Any], time: str, cutoff: datetime) -> Iterator[int]:
    """Ids rise with time, so a binary search spares every payment an index on `time`."""
    rows = rows.order_by("pk")
    ids, times = rows.values_list("pk", flat=True), rows.values_list(time, flat=True)

    def is_young(pk: int) -> bool:
        return (times.filter(pk__gte=pk).first() or cutoff) >= cutoff

    first = ids.first()
    if first is not None and not is_young(first):
        end = first + bisect_left(range(first, (ids.last() or first) + 1), True, key=is_young)
        yield from ids_in_order(rows.filter(pk__lt=end), "pk")


def unfinished_work(payment: str) -> dict[str, Exists]:
    """Conditions, each under its meaning, on a query in which `payment` is the payment's id."""
    own, is_read = OuterRef(payment), Q(due_at__isnull=False)
    attempts = ~Q(status__in=CLOSED) | Q(status=AttemptStatus.FAILED, money_is_claimed=True)
    refunds = ~Q(status__in=SETTLED) | Q(status=RefundStatus.FAILED, money_is_claimed=True)
    return {
        "an attempt could still take money": Exists(
            Attempt.objects.filter(attempts | is_read, payment=own).exclude(
                status=AttemptStatus.SUCCEEDED
            )
        ),
        "a refund could still return money": Exists(
            Refund.objects.filter(refunds | is_read, payment=own)
        ),
        "a case is open": Exists(Case.objects.filter(attempt__payment=own, resolved_at=None)),
    }


def is_finished(payment: str) -> Q:
    return Q(*(~each for each in unfinished_work(payment).values()))
