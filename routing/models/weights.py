"""What adaptive routing has learned, and each change that it made."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment, Merchant
from routing.models.decisions import WrittenOnce


class TrafficWeights(models.Model):
    """For one merchant and method: its accounts and payers are its own, so its rates are too."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="+", db_index=False, verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    method = models.CharField(_("method"), max_length=64)
    version = models.PositiveIntegerField(_("version"), default=0)
    home = models.CharField(max_length=81)  # the first account in the usual order
    weights = models.JSONField(default=dict)  # the percent moved from it to each other one
    memory = models.JSONField(default=dict)  # the rest of a `Steering`

    class Meta:
        verbose_name = verbose_name_plural = _("traffic weights")
        ordering = ["environment", "method", "merchant_id"]
        constraints = [
            models.UniqueConstraint(
                fields=["merchant", "environment", "method"], name="weights_are_unique"
            )
        ]

    def __str__(self) -> str:
        whose = _("{what} for {merchant}").format(what=self.method, merchant=self.merchant)
        return f"{whose} ({self.environment})"


class WeightsVersion(WrittenOnce):
    owner = models.ForeignKey(TrafficWeights, models.CASCADE, "versions", db_index=False)
    version = models.PositiveIntegerField()
    weights = models.JSONField()
    shift = models.JSONField(null=True)  # null if a person reset them, or the routes changed
    estimates = models.JSONField()  # by account: the rate, its interval and the samples
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(fields=["owner", "version"], name="weights_version_is_unique")
        ]

    def __str__(self) -> str:
        return f"Version {self.version}"
