from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from providers.adapter import Adapter
from providers.registry import adapters


class CaseKind(models.TextChoices):
    UNKNOWN_OUTCOME = "unknown_outcome", _("Unknown outcome")
    DUPLICATE_PAYMENT = "duplicate_payment", _("Paid twice")
    UNKNOWN_REFUND = "unknown_refund", _("Unknown refund")
    MISMATCH = "mismatch", _("Money mismatch")
    OVERTURNED = "overturned", _("Paid after all")


class Case(models.Model):
    """Something about an attempt that needs a person."""

    attempt = models.ForeignKey("payments.Attempt", models.PROTECT, related_name="cases")
    refund = models.ForeignKey("payments.Refund", models.PROTECT, null=True, related_name="cases")
    kind = models.CharField(_("kind"), max_length=32, choices=CaseKind)
    detail = models.TextField(_("detail"))
    opened_at = models.DateTimeField(_("opened at"), default=timezone.now)
    resolved_at = models.DateTimeField(_("resolved at"), null=True)
    resolved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("resolved by"),
    )
    resolution = models.TextField(_("resolution"), blank=True)

    class Meta:
        verbose_name = _("case")
        verbose_name_plural = _("cases")
        indexes = [
            models.Index(
                fields=["opened_at"], name="case_open", condition=models.Q(resolved_at=None)
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["attempt", "kind"],
                condition=models.Q(resolved_at=None, refund=None),
                name="one_open_case_per_kind",
            )
        ]

    def __str__(self) -> str:
        return _("Case {id}: {kind}").format(id=self.pk, kind=self.get_kind_display())

    @property
    def provider_can_refund(self) -> bool:
        return adapters()[self.attempt.provider_id].refund is not Adapter.refund
