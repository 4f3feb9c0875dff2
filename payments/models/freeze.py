from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from merchants.models import Environment, Merchant
from providers.models import Provider
from providers.money import Money
from routing.wording.figures import written


class Freeze(models.Model):
    """One period for which a provider was freezing or frozen."""

    provider = models.ForeignKey(
        Provider, models.PROTECT, related_name="+", verbose_name=_("provider")
    )
    started_at = models.DateTimeField(default=timezone.now)
    frozen_at = models.DateTimeField(null=True)
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["provider"], condition=models.Q(lifted_at=None), name="one_freeze_at_a_time"
            )
        ]

    def __str__(self) -> str:
        time = f"{self.started_at:%Y-%m-%d %H:%M}"
        return _("{provider}, from {time}").format(provider=self.provider_id, time=time)


class Reserve(models.Model):
    """A merchant's money that a frozen provider may be holding. It moves nothing."""

    freeze = models.ForeignKey(
        Freeze, models.PROTECT, related_name="reserves", verbose_name=_("freeze")
    )
    merchant = models.ForeignKey(
        Merchant, models.PROTECT, related_name="+", verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    currency = models.CharField(max_length=3)
    collected_amount = models.BigIntegerField()
    open_amount = models.BigIntegerField()

    class Meta:
        verbose_name = _("reserve")
        verbose_name_plural = _("reserves")
        constraints = [
            models.UniqueConstraint(
                fields=["freeze", "merchant", "environment", "currency"], name="reserve_is_unique"
            )
        ]

    def __str__(self) -> str:
        collected = written(Money(self.collected_amount, self.currency))
        return _("{what} for {merchant}").format(what=collected, merchant=self.merchant)
