"""Which providers a merchant may use, and which it prefers."""

from django.core.validators import MaxValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from merchants.models import Environment, Merchant
from providers.models import Provider
from routing.models.catalogue import PayinMethod


class ProviderAssignment(models.Model):
    """Set by staff."""

    merchant = models.ForeignKey(Merchant, models.CASCADE, related_name="assignments")
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    is_active = models.BooleanField("active", default=True)
    psp_priority = models.PositiveSmallIntegerField(
        "PSP priority",
        null=True,
        blank=True,
        validators=[MaxValueValidator(100)],
        help_text="0 to 100, highest first. Empty for the provider's own.",
    )

    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["merchant", "provider"], name="assignment_is_unique")
        ]

    def __str__(self) -> str:
        return f"{self.provider_id} for {self.merchant}"


class MethodPriority(models.Model):
    """Set by the merchant."""

    merchant = models.ForeignKey(Merchant, models.CASCADE, related_name="method_priorities")
    environment = models.CharField(max_length=16, choices=Environment)
    payin_method = models.ForeignKey(
        PayinMethod, models.CASCADE, related_name="+", verbose_name="method"
    )
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    priority = models.PositiveSmallIntegerField(
        default=50, validators=[MaxValueValidator(100)], help_text="0 to 100, highest first."
    )

    history = HistoricalRecords()

    class Meta:
        verbose_name_plural = "method priorities"
        ordering = ["payin_method__code", "-priority", "provider_id"]
        constraints = [
            models.UniqueConstraint(
                fields=["merchant", "environment", "payin_method", "provider"],
                name="method_priority_is_unique",
            )
        ]

    def __str__(self) -> str:
        return f"{self.payin_method} → {self.provider_id} for {self.merchant}"


class RoutingOptions(models.Model):
    """What a merchant lets routing try with its payments. Set by the merchant."""

    merchant = models.ForeignKey(Merchant, models.CASCADE, related_name="routing_options")
    environment = models.CharField(max_length=16, choices=Environment)
    joins_experiments = models.BooleanField(
        default=False, help_text="Lets experiments and stepped rollouts use some of its payments."
    )
    adaptive_cap = models.PositiveSmallIntegerField(
        default=100,
        validators=[MaxValueValidator(100)],
        help_text="The most of a method's traffic, in percent, that adaptive routing may move.",
    )

    history = HistoricalRecords()

    class Meta:
        verbose_name = verbose_name_plural = "routing options"
        constraints = [
            models.UniqueConstraint(fields=["merchant", "environment"], name="options_are_unique")
        ]

    def __str__(self) -> str:
        return f"{self.merchant} ({self.environment})"
