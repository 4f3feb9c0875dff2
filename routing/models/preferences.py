"""Which providers a merchant may use, and which it prefers."""

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from merchants.models import Environment, Merchant
from providers.models import Provider
from routing.models.catalogue import PayinMethod


class ProviderAssignment(models.Model):
    """Set by staff."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="assignments", verbose_name=_("merchant")
    )
    provider = models.ForeignKey(
        Provider, models.CASCADE, related_name="+", verbose_name=_("provider")
    )
    is_active = models.BooleanField(_("active"), default=True)
    psp_priority = models.PositiveSmallIntegerField(
        _("PSP priority"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(100)],
        help_text=_("0 to 100, highest first. Empty for the provider's own."),
    )

    history = HistoricalRecords()

    class Meta:
        verbose_name = _("provider assignment")
        verbose_name_plural = _("provider assignments")
        constraints = [
            models.UniqueConstraint(fields=["merchant", "provider"], name="assignment_is_unique")
        ]

    def __str__(self) -> str:
        return _("{what} for {merchant}").format(what=self.provider_id, merchant=self.merchant)


class MethodPriority(models.Model):
    """Set by the merchant."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="method_priorities", verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    payin_method = models.ForeignKey(
        PayinMethod, models.CASCADE, related_name="+", verbose_name=_("method")
    )
    provider = models.ForeignKey(
        Provider, models.CASCADE, related_name="+", verbose_name=_("provider")
    )
    priority = models.PositiveSmallIntegerField(
        _("priority"),
        default=50,
        validators=[MaxValueValidator(100)],
        help_text=_("0 to 100, highest first."),
    )

    history = HistoricalRecords()

    class Meta:
        verbose_name = _("method priority")
        verbose_name_plural = _("method priorities")
        ordering = ["payin_method__code", "-priority", "provider_id"]
        constraints = [
            models.UniqueConstraint(
                fields=["merchant", "environment", "payin_method", "provider"],
                name="method_priority_is_unique",
            )
        ]

    def __str__(self) -> str:
        route = f"{self.payin_method} → {self.provider_id}"
        return _("{what} for {merchant}").format(what=route, merchant=self.merchant)


class RoutingOptions(models.Model):
    """What a merchant lets routing try with its payments. Set by the merchant."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="routing_options", verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    joins_experiments = models.BooleanField(
        _("joins experiments"),
        default=False,
        help_text=_("Lets experiments and stepped rollouts use some of its payments."),
    )
    adaptive_cap = models.PositiveSmallIntegerField(
        _("adaptive cap"),
        default=100,
        validators=[MaxValueValidator(100)],
        help_text=_("The most of a method's traffic, in percent, that adaptive routing may move."),
    )

    history = HistoricalRecords()

    class Meta:
        verbose_name = verbose_name_plural = _("routing options")
        constraints = [
            models.UniqueConstraint(fields=["merchant", "environment"], name="options_are_unique")
        ]

    def __str__(self) -> str:
        return f"{self.merchant} ({self.environment})"
