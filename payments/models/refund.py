from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from payments.models.transfer import Transfer
from payments.models.work import due_index
from providers.models import ProviderCredential
from providers.money import Money


class RefundStatus(models.TextChoices):
    CREATED = "created", _("Created")
    SENDING = "sending", _("Sending")
    PENDING = "pending", _("Pending")
    UNKNOWN = "unknown", _("Unknown")
    SUCCEEDED = "succeeded", _("Succeeded")
    FAILED = "failed", _("Failed")


SETTLED = (RefundStatus.SUCCEEDED, RefundStatus.FAILED)


class Refund(Transfer):
    """Money going back through the attempt that took it. Its payment's row is its lock."""

    id = models.CharField(
        _("ID"), primary_key=True, max_length=32, default=RandomId("re_"), editable=False
    )
    payment = models.ForeignKey("payments.Payment", models.PROTECT, related_name="refunds")
    attempt = models.ForeignKey("payments.Attempt", models.PROTECT, related_name="refunds")
    amount = models.BigIntegerField()
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    # It returns a second charge, so it leaves the sale whole.
    is_duplicate = models.BooleanField(_("second charge"), default=False)
    is_manual = models.BooleanField(
        _("manual"), default=False, help_text=_("It was made by other means: only record it.")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("user"),
    )

    status = models.CharField(
        _("status"), max_length=16, choices=RefundStatus, default=RefundStatus.CREATED
    )
    failure_code = models.CharField(_("failure code"), max_length=40, blank=True)

    class Meta:
        verbose_name = _("refund")
        verbose_name_plural = _("refunds")
        ordering = ["created_at"]
        indexes = [due_index("refund_due")]
        constraints = [
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="refund_is_positive")
        ]

    def __str__(self) -> str:
        return f"Refund {self.id}"  # never translated: cases and logs quote it

    @property
    def credential(self) -> ProviderCredential:
        return self.attempt.credential

    @property
    def money(self) -> Money:
        return Money(self.amount, self.payment.currency)

    @property
    def is_open(self) -> bool:
        return self.status not in SETTLED

    @property
    def public_status(self) -> str:
        """An unknown outcome is pending, never failed."""
        return RefundStatus.PENDING.value if self.is_open else self.status
