from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from payments.models.transfer import Transfer
from payments.models.work import due_index
from providers.fields import SecretsField
from providers.models import Provider, ProviderCredential
from providers.outcomes import FailureKind
from routing.models import RouteDecision


class AttemptStatus(models.TextChoices):
    CREATED = "created", _("Created")  # nothing that can move money has been sent
    SENDING = "sending", _("Sending")  # a worker is asking for the money, or died doing so
    PENDING = "pending", _("Pending")  # the provider accepted it
    UNKNOWN = "unknown", _("Unknown")  # money may have moved
    AUTHORIZED = "authorized", _("Authorized")  # the money is held for capture
    SUCCEEDED = "succeeded", _("Succeeded")
    FAILED = "failed", _("Failed")  # it took nothing, or ended with no word of money


CLOSED = [AttemptStatus.SUCCEEDED.value, AttemptStatus.FAILED.value]


class Attempt(Transfer):
    """One try at one provider account."""

    id = models.CharField(primary_key=True, max_length=32, default=RandomId("att_"), editable=False)
    payment = models.ForeignKey(
        "payments.Payment", models.PROTECT, related_name="attempts", db_index=False
    )
    number = models.PositiveSmallIntegerField(_("number"))
    round = models.PositiveSmallIntegerField(default=1)
    # As they were in this round: the payer can change them for the next.
    payment_method = models.CharField(_("method"), max_length=64)
    country = models.CharField(max_length=2, blank=True)
    phone = models.CharField(max_length=20, blank=True)
    decision = models.OneToOneField(RouteDecision, models.PROTECT, related_name="attempt")
    provider = models.ForeignKey(
        Provider, models.PROTECT, related_name="+", db_index=False, verbose_name=_("provider")
    )
    credential = models.ForeignKey(ProviderCredential, models.PROTECT, related_name="+")
    provider_method_code = models.CharField(max_length=64)
    flow = models.CharField(max_length=16, blank=True)
    receipt = models.CharField(max_length=255, blank=True)
    payer_receipt = models.CharField(_("receipt"), max_length=255, blank=True)  # in upper case
    provider_state = SecretsField()

    status = models.CharField(
        _("status"), max_length=16, choices=AttemptStatus, default=AttemptStatus.CREATED
    )
    action = models.JSONField(null=True)
    action_expires_at = models.DateTimeField(null=True)
    payable_until = models.DateTimeField(null=True)  # by the provider's own word
    # The provider holds the money or is working on it, so time alone does not end it.
    is_settling = models.BooleanField(default=False)
    last_decline = models.CharField(max_length=40, blank=True)  # on a page that stayed open
    failure_kind = models.CharField(max_length=16, blank=True)
    failure_code = models.CharField(_("failure code"), max_length=40, blank=True)
    provider_code = models.CharField(max_length=100, blank=True)
    # In minor units of the payment's currency.
    estimated_fee = models.BigIntegerField(null=True)
    fee = models.BigIntegerField(null=True)  # as the provider reported it

    acknowledged_at = models.DateTimeField(null=True)
    read_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    capture_sent_at = models.DateTimeField(null=True)

    # What its next turn should do.
    otp_is_waiting = models.BooleanField(default=False)
    capture_is_waiting = models.BooleanField(default=False)
    # Once set, it is to be canceled, and then ends with this failure.
    close_as = models.CharField(max_length=40, blank=True)
    close_kind = models.CharField(max_length=16, blank=True)

    class Meta:
        verbose_name = _("attempt")
        verbose_name_plural = _("attempts")
        ordering = ["number"]
        indexes = [
            due_index("attempt_due"),
            models.Index(fields=["phone"], name="attempt_phone"),
            models.Index(
                fields=["receipt"], name="attempt_receipt", condition=~models.Q(receipt="")
            ),
            models.Index(
                fields=["payer_receipt"],
                name="attempt_payer_receipt",
                condition=~models.Q(payer_receipt=""),
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["payment", "number"], name="attempt_number_is_unique"),
            models.UniqueConstraint(
                fields=["payment"],
                condition=~models.Q(status__in=CLOSED),
                name="one_open_attempt_per_payment",
            ),
        ]

    def __str__(self) -> str:
        return _("{payment} attempt {number} ({provider})").format(
            payment=self.payment_id, number=self.number, provider=self.provider_id
        )

    @property
    def is_open(self) -> bool:
        """Whether it could still take money."""
        return self.status not in CLOSED

    @property
    def is_unconfirmed(self) -> bool:
        """It failed because its time ran out, and the provider has not said that it is unpaid."""
        return self.failure_kind == FailureKind.UNCONFIRMED

    @property
    def proven_receipt(self) -> str:
        """Until it has succeeded, only an unproven callback may have given it."""
        return self.payer_receipt if self.status == AttemptStatus.SUCCEEDED else ""

    @property
    def fee_variance(self) -> int | None:
        if self.fee is None or self.estimated_fee is None:
            return None
        return self.fee - self.estimated_fee

    @property
    def action_has_expired(self) -> bool:
        return self.action_expires_at is not None and self.action_expires_at <= timezone.now()

    def keep_payer_receipt(self, receipt: str) -> None:
        self.payer_receipt = self.payer_receipt or receipt.upper()[:255]
