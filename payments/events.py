"""Events for merchants, written with their deliveries in the transaction that causes them."""

from django.utils import timezone

from merchants.nudges import nudge
from payments.api.replies import PaymentSerializer, RefundSerializer
from payments.models import Event, EventType, Payment, Refund, WebhookEndpoint
from payments.task_names import DELIVER_WEBHOOK


def announce(kind: EventType, subject: Payment | Refund) -> None:
    is_refund = isinstance(subject, Refund)
    payment = subject.payment if isinstance(subject, Refund) else subject
    owner = {"merchant_id": payment.merchant_id, "environment": payment.environment}
    data = (RefundSerializer if is_refund else PaymentSerializer)(subject).data
    event = Event.objects.create(type=kind, payment=payment, data=data, **owner)
    for endpoint in WebhookEndpoint.objects.filter(is_active=True, **owner).defer("secrets"):
        if not endpoint.event_types or kind in endpoint.event_types:
            delivery = endpoint.deliveries.create(event=event, due_at=timezone.now())
            nudge(DELIVER_WEBHOOK, delivery.pk)
