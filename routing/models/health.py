from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment
from routing.engine import HealthState
from routing.models.decisions import RouteDecision

SHARED = ""  # the `merchant_id` of health that all merchants have in common
WINDOW = timedelta(hours=1)  # older samples say nothing of health
KEY_FIELDS = ("environment", "method", "account", "operation")


class RouteKey(models.Model):
    # Plain values: measuring must never hold up, or be held up by, a change to the route table.
    merchant_id = models.CharField(_("merchant"), max_length=32, blank=True)
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    method = models.CharField(max_length=64)
    account = models.CharField(_("provider account"), max_length=81)
    operation = models.CharField(_("operation"), max_length=16, default="collect")

    class Meta:
        abstract = True


class Fault(models.TextChoices):
    UNAVAILABLE = "unavailable"
    TIMEOUT = "timeout"
    ACCOUNT = "account"  # a bad credential or a refused request: that merchant's alone


class AttemptSample(RouteKey):
    """How the attempt that a decision led to went, as far as is known."""

    decision = models.OneToOneField(
        RouteDecision,
        models.DO_NOTHING,
        primary_key=True,
        db_constraint=False,
        related_name="sample",
    )
    started_at = models.DateTimeField(db_index=True)
    fault = models.CharField(max_length=16, choices=Fault, blank=True)
    is_paid = models.BooleanField(null=True)  # null while the attempt is open
    latency_ms = models.PositiveIntegerField(null=True)
    callback_ms = models.PositiveBigIntegerField(null=True)
    fee = models.BigIntegerField(null=True)  # once paid: as reported, or else as estimated

    class Meta:
        indexes = [models.Index(fields=["method", "account", "-started_at"], name="sample_route")]

    def __str__(self) -> str:
        return self.pk


class RouteHealth(RouteKey):
    # The breaker, written as attempts end.
    consecutive_failures = models.PositiveIntegerField(default=0)
    trips = models.PositiveIntegerField(default=0)
    probe_at = models.DateTimeField(_("probe at"), null=True)
    share = models.PositiveSmallIntegerField(_("share"), default=100)
    recovered_at = models.DateTimeField(null=True)

    # The last hour's rates, written by the scheduler.
    is_degraded = models.BooleanField(default=False)
    attempts = models.PositiveIntegerField(default=0)
    timeouts = models.PositiveIntegerField(default=0)
    finished = models.PositiveIntegerField(default=0)
    successes = models.PositiveIntegerField(default=0)
    p95_ms = models.PositiveIntegerField("p95 latency (ms)", null=True)
    callback_ms = models.PositiveBigIntegerField("callback delay (ms)", null=True)

    class Meta:
        verbose_name = verbose_name_plural = _("route health")
        ordering = ["environment", "method", "account", "merchant_id"]
        constraints = [
            models.UniqueConstraint(fields=[*KEY_FIELDS, "merchant_id"], name="health_is_unique")
        ]

    def __str__(self) -> str:
        return f"{self.method} → {self.account} ({self.environment})"

    @property
    def measured_state(self) -> HealthState:
        if self.probe_at is None:
            return HealthState.DEGRADED if self.is_degraded else HealthState.HEALTHY
        is_cooling = timezone.now() < self.probe_at
        return HealthState.DISABLED_AUTOMATIC if is_cooling else HealthState.PROBATION
