"""Events for merchants, written with their deliveries in the transaction that causes them."""

from django.utils import timezone

from foundation.api.reuse import shown
from foundation.db.compiled_sql import Lookup
from foundation.nudges import nudge
from payments.models import Event, EventType, Payment, Refund, WebhookEndpoint
from payments.resources.serializers import PaymentSerializer, RefundSerializer
from payments.work.task_names import DELIVER_WEBHOOK

_endpoints = Lookup(
    lambda merchant, environment: WebhookEndpoint.objects.defer("secrets").filter(
        merchant=merchant, environment=environment, is_active=True
    )
)


def announce(kind: EventType, subject: Payment | Refund) -> None:
    is_refund = isinstance(subject, Refund)
    payment = subject.payment if isinstance(subject, Refund) else subject
    owner = {"merchant_id": payment.merchant_id, "environment": payment.environment}
    data = shown(RefundSerializer if is_refund else PaymentSerializer, subject)
    event = Event.objects.create(type=kind, payment=payment, data=data, **owner)
    for endpoint in _endpoints.all(payment.merchant_id, payment.environment):
        if not endpoint.event_types or kind in endpoint.event_types:
            delivery = endpoint.deliveries.create(event=event, due_at=timezone.now())
            nudge(DELIVER_WEBHOOK, delivery.pk)
