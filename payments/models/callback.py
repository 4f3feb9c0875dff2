from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from payments.models.work import Work, due_index
from providers.fields import SecretsField
from providers.models import ProviderCredential


class CallbackStatus(models.TextChoices):
    RECEIVED = "received", _("Received")
    BELIEVED = "believed", _("Believed")  # authenticated, and applied
    CHECKED = "checked", _("Checked by a status read")
    UNMATCHED = "unmatched", _("Unmatched")  # about no attempt of this account
    REJECTED = "rejected", _("Rejected")  # forged or unreadable


class Callback(Work):
    """A provider's call to us, stored before it is acted on."""

    credential = models.ForeignKey(
        ProviderCredential,
        models.CASCADE,
        related_name="+",
        db_index=False,
        verbose_name=_("credential"),
    )
    attempt = models.ForeignKey(
        "payments.Attempt", models.PROTECT, null=True, related_name="callbacks"
    )
    refund = models.ForeignKey("payments.Refund", models.PROTECT, null=True, related_name="+")
    is_addressed = models.BooleanField(default=False)  # it came to their own secret address
    fingerprint = models.CharField(max_length=64)
    request = SecretsField()  # bodies can hold tokens and phone numbers
    status = models.CharField(
        _("status"), max_length=16, choices=CallbackStatus, default=CallbackStatus.RECEIVED
    )
    detail = models.CharField(_("detail"), max_length=300, blank=True)
    received_at = models.DateTimeField(_("received at"), default=timezone.now)

    class Meta:
        verbose_name = _("provider callback")
        verbose_name_plural = _("provider callbacks")
        indexes = [
            due_index("callback_due"),
            models.Index(
                fields=["received_at"],
                name="callback_stored",
                condition=models.Q(request__isnull=False),
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["credential", "fingerprint"], name="callback_is_unique")
        ]

    def __str__(self) -> str:
        return _("Callback {id}").format(id=self.pk)
