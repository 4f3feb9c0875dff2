from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from payments.models.work import LeasedWork


class Verdict(models.TextChoices):
    PAID = "paid"
    NOT_PAID = "not_paid"
    NOTED = "noted"  # dealt with elsewhere


class Transfer(LeasedWork):
    """What attempts and refunds share: each asks a provider to move money, and may not hear."""

    # Ours, as the provider knows it.
    reference = models.CharField(_("reference"), max_length=64, unique=True)
    provider_reference = models.CharField(
        _("provider reference"), max_length=255, blank=True, db_index=True
    )
    callback_key = models.CharField(max_length=32, unique=True, default=RandomId("", 32))
    created_at = models.DateTimeField(_("created at"), default=timezone.now)
    sends = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)  # the latest request that could move money
    resend_is_waiting = models.BooleanField(default=False)
    # Any sign that the provider holds it. After one, its "not found" is never believed.
    is_known_to_provider = models.BooleanField(default=False)
    # Money was reported, but unproven or not matching. Nothing more is asked of the payer, and a
    # refund's amount stays reserved even if it has failed.
    money_is_claimed = models.BooleanField(default=False)
    watch_until = models.DateTimeField(null=True)  # a failed one is still read until then
    # News asked for a status read at this time, and none has been answered since.
    read_owed_since = models.DateTimeField(null=True)
    verdict = models.CharField(max_length=8, choices=Verdict, blank=True)  # a person's
    heard = models.JSONField(null=True)  # the unproven or disputed news, for `verdicts`

    class Meta:
        abstract = True

    @property
    def is_watched(self) -> bool:
        return self.watch_until is not None and self.watch_until > timezone.now()

    def keep_provider_id(self, provider_id: str) -> None:
        """The first one given stands."""
        self.provider_reference = self.provider_reference or provider_id[:255]
