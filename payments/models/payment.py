from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.compiled_sql import HotRow, find
from foundation.db.ids import RandomId
from merchants.models import Environment, Merchant
from payments.models.attempt import Attempt
from providers.addresses import public_url
from providers.fields import SecretsField
from providers.money import Money
from providers.outcomes import Failure

MAX_ROUNDS = 5
# After these the payer is not asked again.
LAST_FAILURES = (Failure.BLOCKED, Failure.FRAUD_SUSPECTED)


def checkout_expiry() -> datetime:
    return timezone.now() + timedelta(seconds=settings.CHECKOUT_EXPIRY_SECONDS)


class PaymentStatus(models.TextChoices):
    PENDING = "pending", _("Pending")
    AUTHORIZED = "authorized", _("Authorized")
    SUCCEEDED = "succeeded", _("Succeeded")
    FAILED = "failed", _("Failed")
    CANCELED = "canceled", _("Canceled")


class Payment(HotRow):
    """Its row is the lock for its attempts: take it before changing any of them."""

    id = models.CharField(
        _("ID"), primary_key=True, max_length=32, default=RandomId("txn_"), editable=False
    )
    merchant = models.ForeignKey(
        Merchant,
        models.PROTECT,
        related_name="payments",
        db_index=False,
        verbose_name=_("merchant"),
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    status = models.CharField(
        _("status"), max_length=16, choices=PaymentStatus, default=PaymentStatus.PENDING
    )
    amount = models.BigIntegerField()
    amount_refunded = models.BigIntegerField(default=0)
    currency = models.CharField(max_length=3)
    country = models.CharField(max_length=2, blank=True)
    payment_method = models.CharField(_("method"), max_length=64, blank=True)
    capture_method = models.CharField(max_length=16, default="automatic")

    phone = models.CharField(_("phone"), max_length=20, blank=True)
    email = models.EmailField(_("email"), blank=True)
    first_name = models.CharField(max_length=100, blank=True)
    last_name = models.CharField(max_length=100, blank=True)
    ip = models.CharField("IP address", max_length=45, blank=True)
    ip_country = models.CharField("IP country", max_length=2, blank=True)

    reference = models.CharField(_("reference"), max_length=255, blank=True)
    description = models.CharField(_("description"), max_length=500, blank=True)
    metadata = models.JSONField(default=dict, blank=True)
    return_url = models.CharField("return URL", max_length=2000, blank=True)
    card = models.JSONField(default=dict, blank=True)
    risk = models.JSONField(default=dict, blank=True)
    token_provider = models.CharField(max_length=40, blank=True)
    secrets = SecretsField()  # `otp` and `token`, kept only while they may be needed
    payer_key = models.CharField(max_length=32, unique=True, default=RandomId("", 32))

    # The attempt that took the money, or else the latest.
    current_attempt = models.ForeignKey(
        "payments.Attempt", models.PROTECT, null=True, related_name="+", db_index=False
    )
    failure_code = models.CharField(_("failure code"), max_length=40, blank=True)
    capture_requested = models.BooleanField(default=False)
    cancel_requested = models.BooleanField(default=False)
    # Once it has succeeded: a payment for the same order, made before then, is its rival.
    rivals_until = models.DateTimeField(null=True)
    duplicate_of = models.CharField(_("duplicate of"), max_length=32, blank=True)  # paid first

    # In a session the payer chooses the method. Each of the payer's tries is a round of attempts.
    is_session = models.BooleanField(default=False)
    session_country = models.CharField(max_length=2, blank=True)  # if the merchant fixed it
    checkout_was_opened = models.BooleanField(default=False)
    awaits_payer = models.BooleanField(default=False)
    round = models.PositiveSmallIntegerField(default=1)
    language = models.CharField(max_length=2, blank=True)
    checkout_expires_at = models.DateTimeField(default=checkout_expiry)
    payer_denied_paying_at = models.DateTimeField(null=True)  # asked after an unconfirmed ending
    payer_acted_at = models.DateTimeField(default=timezone.now)
    created_at = models.DateTimeField(_("created at"), default=timezone.now, db_index=True)

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        indexes = [
            models.Index(fields=["merchant", "environment", "-created_at"], name="payment_list"),
            models.Index(fields=["phone"], name="payment_phone"),
            models.Index(fields=["reference", "status", "rivals_until"], name="payment_order"),
            models.Index(
                fields=["checkout_expires_at"],
                name="payment_awaited",
                condition=models.Q(awaits_payer=True),
            ),
        ]
        constraints = [
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="amount_is_positive")
        ]

    def __str__(self) -> str:
        return _("Payment {id}").format(id=self.id)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def checkout_url(self) -> str:
        return public_url(reverse("checkout", args=[self.payer_key]))

    @property
    def is_pending(self) -> bool:
        return self.status == PaymentStatus.PENDING

    @property
    def is_open(self) -> bool:
        return self.status in (PaymentStatus.PENDING, PaymentStatus.AUTHORIZED)

    @property
    def is_unconfirmed(self) -> bool:
        attempt = self.current_attempt
        return bool(attempt and attempt.is_unconfirmed and self.failure_code == Failure.EXPIRED)

    def allows_another_round(self, failure: str) -> bool:
        is_in_time = timezone.now() < self.checkout_expires_at
        return is_in_time and self.round < MAX_ROUNDS and failure not in LAST_FAILURES

    def same_order(self) -> "models.QuerySet[Payment]":
        """The others with its reference, amount and currency, whenever they were made."""
        if not self.reference:
            return Payment.objects.none()
        return Payment.objects.exclude(pk=self.pk).filter(
            reference=self.reference,
            merchant=self.merchant_id,
            environment=self.environment,
            amount=self.amount,
            currency=self.currency,
        )

    def paid_rivals(self) -> "models.QuerySet[Payment]":
        paid = self.same_order().filter(status=PaymentStatus.SUCCEEDED)
        return paid.filter(rivals_until__gte=self.created_at)

    @property
    def may_ask_for_money(self) -> bool:
        return not self.obstacle_to_asking()

    def obstacle_to_asking(self, *, payer_is_awaited: bool = False) -> str:
        """Why nothing that can move money may be sent now, or ""."""
        if not self.is_open:
            return f"The payment has {self.status}."
        if self.cancel_requested:
            return "The merchant has canceled it."
        # A prompt long after the payer has left invites a second payment.
        window = timedelta(seconds=settings.ATTEMPT_WINDOW_SECONDS)
        if not payer_is_awaited and timezone.now() > self.payer_acted_at + window:
            return "It is too long since the payer last acted."
        if not payer_is_awaited and not find(Merchant, pk=self.merchant_id)[0].is_active:
            return "The merchant is switched off."
        if find(Attempt, payment=self.pk, money_is_claimed=True):
            return "A provider has reported money for this payment."
        # A merchant that asks through the API may mean it: references can be reused.
        is_payers_try = self.is_pending and (self.is_session or self.round > 1)
        if is_payers_try and self.paid_rivals().exists():
            return "Another payment has paid its order."
        return ""

    @property
    def next_action(self) -> dict[str, str] | None:
        attempt = self.current_attempt
        if attempt is None or not self.is_pending or attempt.action_has_expired or attempt.close_as:
            return None
        return attempt.action
