from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from routing.models.decisions import ConfigSnapshot, RouteDecision
from routing.models.policies import Policy


class Shadow(models.Model):
    """A policy that decides on live payments after the fact, and moves none."""

    policy = models.ForeignKey(
        Policy, models.PROTECT, related_name="shadows", verbose_name=_("policy")
    )
    snapshot = models.ForeignKey(ConfigSnapshot, models.PROTECT, related_name="+")
    # All that live routing reads of a shadow: which of a payment's fields to keep as evidence.
    fields_read = models.JSONField(default=list)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("user")
    )
    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    ended_at = models.DateTimeField(_("ended at"), null=True)

    read_until = models.DateTimeField(default=timezone.now)
    evaluated = models.PositiveIntegerField(_("evaluated"), default=0)
    disagreed = models.PositiveIntegerField(default=0)
    failed = models.PositiveIntegerField(_("failed"), default=0)

    class Meta:
        verbose_name = _("shadow")
        verbose_name_plural = _("shadows")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["policy"], condition=models.Q(ended_at=None), name="one_shadow_per_policy"
            )
        ]

    def __str__(self) -> str:
        return str(self.policy)


class ShadowDecision(models.Model):
    shadow = models.ForeignKey(Shadow, models.CASCADE, related_name="decisions", db_index=False)
    decision = models.ForeignKey(RouteDecision, models.CASCADE, related_name="+", db_index=False)
    outcome = models.CharField(max_length=16, blank=True)  # empty if it failed
    account = models.CharField(max_length=81, blank=True)
    agrees = models.BooleanField()
    result = models.JSONField(null=True)  # kept where it disagrees
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["shadow", "decision"], name="shadow_decides_once")
        ]
        indexes = [
            models.Index(
                fields=["shadow", "-id"], name="shadow_examples", condition=models.Q(agrees=False)
            )
        ]

    def __str__(self) -> str:
        return f"Shadow of {self.decision_id}"
