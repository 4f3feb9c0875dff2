from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment
from routing.models.decisions import ConfigSnapshot
from routing.models.policies import Policy

DEFAULT_DAYS, MAX_DAYS = 30, 366


class BacktestStatus(models.TextChoices):
    QUEUED = "queued", _("Queued")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")


class Backtest(models.Model):
    """Of a policy, or else of an order for one method's routes."""

    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    policy = models.ForeignKey(
        Policy, models.CASCADE, null=True, related_name="backtests", verbose_name=_("policy")
    )
    snapshot = models.ForeignKey(ConfigSnapshot, models.PROTECT, null=True, related_name="+")
    method = models.CharField(max_length=64, blank=True)
    order = models.JSONField(default=list)
    switched_off = models.JSONField(default=list)
    days = models.PositiveSmallIntegerField(
        _("days"),
        default=DEFAULT_DAYS,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_DAYS)],
    )

    status = models.CharField(
        _("status"), max_length=16, choices=BacktestStatus, default=BacktestStatus.QUEUED
    )
    runs = models.PositiveSmallIntegerField(default=0)  # a worker that was replaced sees it rise
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    report = models.JSONField(null=True)
    error = models.CharField(max_length=300, blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("user")
    )
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)
    heard_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("back-test")
        verbose_name_plural = _("back-tests")
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.policy or f"{self.method}: {' → '.join(self.order)} ({self.environment})")

    @property
    def is_finished(self) -> bool:
        return self.status in (BacktestStatus.DONE, BacktestStatus.FAILED)
