from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from merchants.models import Environment
from routing.models.decisions import ConfigSnapshot
from routing.models.policies import Policy

DEFAULT_DAYS, MAX_DAYS = 30, 366


class BacktestStatus(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Backtest(models.Model):
    """Of a policy, or else of an order for one method's routes."""

    environment = models.CharField(max_length=16, choices=Environment)
    policy = models.ForeignKey(Policy, models.CASCADE, null=True, related_name="backtests")
    snapshot = models.ForeignKey(ConfigSnapshot, models.PROTECT, null=True, related_name="+")
    method = models.CharField(max_length=64, blank=True)
    order = models.JSONField(default=list)
    switched_off = models.JSONField(default=list)
    days = models.PositiveSmallIntegerField(
        default=DEFAULT_DAYS, validators=[MinValueValidator(1), MaxValueValidator(MAX_DAYS)]
    )

    status = models.CharField(max_length=16, choices=BacktestStatus, default=BacktestStatus.QUEUED)
    runs = models.PositiveSmallIntegerField(default=0)  # a worker that was replaced sees it rise
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    report = models.JSONField(null=True)
    error = models.CharField(max_length=300, blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    heard_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = "back-test"
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.policy or f"{self.method}: {' → '.join(self.order)} ({self.environment})")

    @property
    def is_finished(self) -> bool:
        return self.status in (BacktestStatus.DONE, BacktestStatus.FAILED)
