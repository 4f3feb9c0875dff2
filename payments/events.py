"""Events for merchants, written with their deliveries in the transaction that causes them."""

from django.utils import timezone

from merchants.api.reuse import shown
from merchants.nudges import nudge
from merchants.statements import Lookup
from payments.api.replies import PaymentSerializer, RefundSerializer
from payments.models import Event, EventType, Payment, Refund, WebhookEndpoint
from payments.task_names import DELIVER_WEBHOOK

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
