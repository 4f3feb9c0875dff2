from datetime import UTC, datetime

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from foundation.db.ids import RandomId
from foundation.validation import refuse_control_characters
from merchants.models import Environment, Merchant
from providers.adapter import Adapter
from providers.addresses import callback_url, check_base_url
from providers.fields import SecretsField
from providers.registry import adapters


class ProviderStatus(models.TextChoices):
    ACTIVE = "active", _("Active")
    DISABLED = "disabled", _("Disabled")
    FREEZING = "freezing", _("Freezing")  # becomes frozen once its running attempts have finished
    FROZEN = "frozen", _("Frozen")


class ProviderManager(models.Manager["Provider"]):
    def get_by_natural_key(self, slug: str) -> "Provider":
        return self.get(pk=slug)


class Provider(models.Model):
    id = models.SlugField(_("slug"), primary_key=True, max_length=40)
    name = models.CharField(_("name"), max_length=100)
    status = models.CharField(
        _("status"),
        max_length=16,
        choices=ProviderStatus,
        default=ProviderStatus.ACTIVE,
        help_text=_("Only an active provider gets new attempts. Running ones always finish."),
    )
    psp_priority = models.PositiveSmallIntegerField(
        _("PSP priority"),
        default=50,
        validators=[MaxValueValidator(100)],
        help_text=_("0 to 100, highest first. It outweighs the order of routes."),
    )
    fraud_protection = models.PositiveSmallIntegerField(
        _("fraud protection"),
        default=50,
        validators=[MaxValueValidator(100)],
        help_text=_("0 to 100. The score strategy sends risky payments where it is high."),
    )

    objects = ProviderManager()
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("provider")
        verbose_name_plural = _("providers")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def natural_key(self) -> tuple[str]:
        return (self.id,)

    def clean(self) -> None:
        refuse_control_characters(self, "name")


class ProviderCredential(models.Model):
    """A merchant's account at a provider."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="credentials", verbose_name=_("merchant")
    )
    provider = models.ForeignKey(
        Provider, models.PROTECT, related_name="credentials", verbose_name=_("provider")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    label = models.SlugField(
        _("label"),
        max_length=40,
        blank=True,
        db_index=False,
        help_text=_("Empty for the main account. A labelled one serves the routes that name it."),
    )
    secrets = SecretsField()
    base_url = models.CharField(
        _("base URL"),
        max_length=200,
        blank=True,
        help_text=_("Replaces the scheme and host of every call. Empty for the provider's own."),
    )
    is_active = models.BooleanField(
        _("active"),
        default=True,
        help_text=_("When off, no new attempt uses this account. Running ones finish."),
    )
    callback_key = models.CharField(
        max_length=32, unique=True, default=RandomId("", 32), editable=False
    )
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)
    access_changed_at = models.DateTimeField(
        _("secrets or URL last changed"), default=timezone.now, editable=False
    )

    history = HistoricalRecords(excluded_fields=["secrets", "callback_key"])

    class Meta:
        verbose_name = _("provider credential")
        verbose_name_plural = _("provider credentials")
        constraints = [
            models.UniqueConstraint(
                fields=["merchant", "provider", "environment", "label"],
                name="provider_account_is_unique",
            )
        ]

    def __str__(self) -> str:
        account = "/".join(filter(None, [self.provider_id, self.label]))
        return f"{account} ({self.environment})"

    @property
    def callback_url(self) -> str:
        return callback_url(self.provider_id, self.callback_key)

    def unchanged_since(self, moment: datetime) -> bool:
        """Whether it is surely the same account as then. New secrets may open another one."""
        return self.access_changed_at <= moment

    def clean(self) -> None:
        self.label = self.label.lower()
        self.base_url = self.base_url.strip().rstrip("/")
        if self.provider_id and self.provider_id not in adapters():
            raise ValidationError(
                {
                    "provider": _("There is no adapter for {provider}.").format(
                        provider=self.provider_id
                    )
                }
            )
        is_live = self.environment == Environment.PRODUCTION
        try:
            check_base_url(
                self.base_url, adapters().get(self.provider_id, Adapter), is_live=is_live
            )
        except ValueError as error:
            raise ValidationError({"base_url": str(error)}) from None


class AccessToken(models.Model):
    credential = models.ForeignKey(ProviderCredential, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=40)
    value = SecretsField()
    expires_at = models.DateTimeField(null=True)
    renewing_until = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["credential", "name"], name="access_token_is_unique")
        ]

    def __str__(self) -> str:
        return self.name


class CallPace(models.Model):
    """When an account may next make a call that has a rate limit."""

    credential = models.ForeignKey(
        ProviderCredential, models.CASCADE, related_name="+", db_index=False
    )
    name = models.CharField(max_length=100)
    next_at = models.DateTimeField(default=datetime(2000, 1, 1, tzinfo=UTC))

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["credential", "name"], name="pace_is_unique")
        ]

    def __str__(self) -> str:
        return self.name
