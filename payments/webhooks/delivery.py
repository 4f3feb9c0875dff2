"""Sending an event to an endpoint, at least once."""

import json
import random
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from foundation.db.connections import release_connection
from foundation.nudges import nudge
from payments.errors import NotAllowed
from payments.models import Delivery, DeliveryStatus, Event, WebhookEndpoint
from payments.resources.serializers import EventSerializer
from payments.webhooks.endpoints import signing_keys
from payments.webhooks.signing import signed_headers
from payments.work.task_names import DELIVER_WEBHOOK
from providers.transport.http import CallFailed, HttpClient

TIMEOUT_SECONDS = 15
# The specification's schedule: a little over three days in all.
RETRY_AFTER = [
    timedelta(seconds=5),
    *(timedelta(minutes=m) for m in (5, 30, 120, 300, 600, 840, 1200, 1440)),
]
DEAD_AFTER = timedelta(days=3)
# So that one slow endpoint cannot fill the workers that all merchants share.
MAX_IN_FLIGHT, BUSY_PAUSE = 4, timedelta(seconds=2)
GONE = 410


def deliver(delivery_id: str) -> None:
    delivery = _claim(delivery_id)
    if delivery is None:
        return
    endpoint, is_strict = delivery.endpoint, not settings.WEBHOOKS_ALLOW_LOCAL
    body = json.dumps(EventSerializer(delivery.event).data, sort_keys=True).encode()
    headers = signed_headers(
        delivery.event_id, int(timezone.now().timestamp()), body, signing_keys(endpoint)
    )
    barred = (
        "The address is not https"
        if is_strict and not endpoint.url.lower().startswith("https:")
        else ""
    )
    http = HttpClient(TIMEOUT_SECONDS, public_only=is_strict, barred=barred, status_only=True)
    release_connection()
    try:
        status, error = http.request("POST", endpoint.url, body=body, headers=headers).status, ""
    except CallFailed as failure:
        status, error = None, str(failure)
    with transaction.atomic():
        delivery.tries.create(
            http_status=status, error=error, milliseconds=http.exchanges[0].milliseconds
        )
        _finish(delivery, status)


@transaction.atomic
def replay(*, endpoint: WebhookEndpoint, event: Event) -> Delivery:
    """Send it again from the start, or for the first time if the endpoint was off."""
    if not endpoint.is_active:
        raise NotAllowed(gettext("The endpoint is disabled. Enable it first."), "endpoint_disabled")
    delivery, _ = Delivery.objects.select_for_update().get_or_create(endpoint=endpoint, event=event)
    delivery.status, delivery.failures, delivery.due_at = DeliveryStatus.PENDING, 0, timezone.now()
    # A try that is under way no longer decides anything.
    delivery.lease_number, delivery.leased_until = delivery.lease_number + 1, None
    delivery.save()
    nudge(DELIVER_WEBHOOK, delivery.pk)
    return delivery


@transaction.atomic
def _claim(delivery_id: str) -> Delivery | None:
    delivery = Delivery.objects.select_for_update().get(pk=delivery_id)
    if not delivery.is_claimable:
        return None
    now, endpoint = timezone.now(), delivery.endpoint
    in_flight = endpoint.deliveries.filter(due_at__isnull=False, leased_until__gt=now)
    if not endpoint.is_active:
        delivery.status, delivery.due_at, delivery.leased_until = DeliveryStatus.FAILED, None, None
    elif in_flight.count() >= MAX_IN_FLIGHT:
        delivery.due_at, delivery.nudged_at = now + BUSY_PAUSE, None
    else:
        delivery.take_lease(TIMEOUT_SECONDS)
    delivery.save()
    return delivery if delivery.is_leased else None


def _finish(delivery: Delivery, http_status: int | None) -> None:
    now, is_delivered = timezone.now(), http_status is not None and 200 <= http_status < 300
    status, due_at = DeliveryStatus.SUCCEEDED if is_delivered else DeliveryStatus.FAILED, None
    if not is_delivered and http_status != GONE and delivery.failures < len(RETRY_AFTER):
        status, due_at = (
            DeliveryStatus.PENDING,
            now + RETRY_AFTER[delivery.failures] * random.uniform(1, 1.1),
        )
    ours = Delivery.objects.filter(pk=delivery.pk, lease_number=delivery.lease_number)
    ours.update(
        status=status,
        due_at=due_at,
        leased_until=None,
        failures=delivery.failures + (not is_delivered),
    )

    # Only while it still has the address that we tried.
    endpoint = WebhookEndpoint.objects.filter(pk=delivery.endpoint_id, url=delivery.endpoint.url)
    if is_delivered:
        endpoint.exclude(failing_since=None).update(failing_since=None)
    elif http_status == GONE:
        endpoint.update(is_active=False, disabled_reason="It answered 410 Gone.")
    else:
        endpoint.filter(failing_since=None).update(failing_since=now)
        dead = endpoint.filter(failing_since__lte=now - DEAD_AFTER)
        dead.update(is_active=False, disabled_reason="It accepted nothing for three days.")
