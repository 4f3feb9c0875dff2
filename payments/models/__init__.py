"""The tables."""

from payments.models.attempt import Attempt, AttemptStatus
from payments.models.callback import Callback, CallbackStatus
from payments.models.case import Case, CaseKind
from payments.models.freeze import Freeze, Reserve
from payments.models.payment import Payment, PaymentStatus
from payments.models.records import Event, EventType, Exchange, Source, TimelineEntry
from payments.models.refund import Refund, RefundStatus
from payments.models.review import Review, ReviewStatus
from payments.models.rollup import Rollup, Span
from payments.models.transfer import Verdict
from payments.models.webhook import Delivery, DeliveryStatus, DeliveryTry, WebhookEndpoint

__all__ = [
    "Attempt",
    "AttemptStatus",
    "Callback",
    "CallbackStatus",
    "Case",
    "CaseKind",
    "Delivery",
    "DeliveryStatus",
    "DeliveryTry",
    "Event",
    "EventType",
    "Exchange",
    "Freeze",
    "Payment",
    "PaymentStatus",
    "Refund",
    "RefundStatus",
    "Reserve",
    "Review",
    "ReviewStatus",
    "Rollup",
    "Source",
    "Span",
    "TimelineEntry",
    "Verdict",
    "WebhookEndpoint",
]
