"""What happened to a payment: events for the merchant, a timeline for staff."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from foundation.db.compiled_sql import HotRow
from foundation.db.ids import RandomId
from merchants.models import Environment, Merchant


class EventType(models.TextChoices):
    SUCCEEDED = "payment.succeeded"
    FAILED = "payment.failed"
    AUTHORIZED = "payment.authorized"
    CANCELED = "payment.canceled"
    REOPENED = "payment.reopened"
    DUPLICATED = "payment.duplicated"
    REFUND_SUCCEEDED = "refund.succeeded"
    REFUND_FAILED = "refund.failed"


class Event(HotRow):
    """Written in the transaction that changes a payment's or a refund's status."""

    id = models.CharField(primary_key=True, max_length=32, default=RandomId("evt_"), editable=False)
    payment = models.ForeignKey("payments.Payment", models.PROTECT, related_name="events")
    merchant = models.ForeignKey(Merchant, models.PROTECT, related_name="+", db_index=False)
    environment = models.CharField(max_length=16, choices=Environment)
    type = models.CharField(max_length=40, choices=EventType)
    data = models.JSONField()  # the payment or refund, as the API showed it then
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created_at"]
        indexes = [
            models.Index(fields=["merchant", "environment", "-created_at"], name="event_list")
        ]

    def __str__(self) -> str:
        return self.type


class Source(models.TextChoices):
    MERCHANT = "merchant", _("Merchant")
    PAYER = "payer", _("Payer")
    CALL = "call", _("Call")
    POLL = "poll", _("Poll")
    CALLBACK = "callback", _("Callback")
    OPERATOR = "operator", pgettext_lazy("source", "Operator")
    SYSTEM = "system", _("System")


class TimelineEntry(HotRow):
    payment = models.ForeignKey("payments.Payment", models.PROTECT, related_name="timeline")
    attempt = models.ForeignKey(
        "payments.Attempt", models.PROTECT, null=True, related_name="+", db_index=False
    )
    action = models.CharField(max_length=40)  # dotted, as in `attempt.refused`
    source = models.CharField(max_length=16, choices=Source)
    detail = models.TextField(blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "timeline entries"
        constraints = [
            # It commits with the event, and is still here when retention has removed that.
            models.UniqueConstraint(
                fields=["payment"],
                condition=models.Q(action="payment.succeeded"),
                name="one_sale_per_payment",
            )
        ]

    def __str__(self) -> str:
        return self.action


class Exchange(HotRow):
    """A provider call, redacted. Status reads that changed nothing are not kept."""

    attempt = models.ForeignKey("payments.Attempt", models.PROTECT, related_name="exchanges")
    method = models.CharField(max_length=8)
    path = models.CharField(max_length=255)
    request = models.JSONField(null=True)
    status = models.PositiveSmallIntegerField(null=True)
    reply = models.JSONField(null=True)  # or why there was none
    milliseconds = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.method} {self.path}"
