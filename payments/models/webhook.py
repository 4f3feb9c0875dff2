from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from merchants.models import Environment, Merchant
from payments.models.work import LeasedWork, due_index
from providers.fields import SecretsField


class WebhookEndpoint(models.Model):
    id = models.CharField(primary_key=True, max_length=32, default=RandomId("we_"), editable=False)
    merchant = models.ForeignKey(
        Merchant, models.PROTECT, related_name="+", verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    url = models.CharField("URL", max_length=2000)
    event_types = models.JSONField(default=list, blank=True)  # empty for all
    secrets = SecretsField()  # `current`, and `previous` after a rotation
    previous_secret_until = models.DateTimeField(null=True)
    is_active = models.BooleanField(_("active"), default=True)
    disabled_reason = models.CharField(_("disabled reason"), max_length=200, blank=True)
    failing_since = models.DateTimeField(_("failing since"), null=True)
    deleted_at = models.DateTimeField(null=True)  # the row stays, for its log
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("webhook endpoint")
        verbose_name_plural = _("webhook endpoints")

    def __str__(self) -> str:
        return _("Endpoint {id}").format(id=self.id)


class DeliveryStatus(models.TextChoices):
    PENDING = "pending", _("Pending")
    SUCCEEDED = "succeeded", _("Succeeded")
    FAILED = "failed", _("Failed")


class Delivery(LeasedWork):
    """One event on its way to one endpoint."""

    id = models.CharField(
        _("ID"), primary_key=True, max_length=32, default=RandomId("wd_"), editable=False
    )
    endpoint = models.ForeignKey(WebhookEndpoint, models.PROTECT, related_name="deliveries")
    event = models.ForeignKey(
        "payments.Event", models.PROTECT, related_name="deliveries", verbose_name=_("event")
    )
    status = models.CharField(
        _("status"), max_length=16, choices=DeliveryStatus, default=DeliveryStatus.PENDING
    )
    # Since it was queued or replayed.
    failures = models.PositiveSmallIntegerField(_("failures"), default=0)
    created_at = models.DateTimeField(_("created at"), default=timezone.now)

    class Meta:
        verbose_name = _("webhook delivery")
        verbose_name_plural = _("webhook deliveries")
        indexes = [
            due_index("delivery_due"),
            models.Index(
                fields=["endpoint"], name="delivery_dead", condition=models.Q(status="failed")
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["endpoint", "event"], name="delivery_is_unique")
        ]

    def __str__(self) -> str:
        return _("Delivery {id}").format(id=self.id)


class DeliveryTry(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="tries")
    http_status = models.PositiveSmallIntegerField(null=True)
    error = models.CharField(max_length=200, blank=True)
    milliseconds = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.error or f"HTTP {self.http_status}"
