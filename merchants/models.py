from zoneinfo import available_timezones

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from foundation.db.compiled_sql import HotRow
from foundation.db.ids import RandomId
from foundation.validation import refuse_control_characters


class Environment(models.TextChoices):
    PRODUCTION = "production", _("Production")
    SANDBOX = "sandbox", _("Sandbox")


class RiskTier(models.TextChoices):
    LOW = "low", _("Low")
    MEDIUM = "medium", _("Medium")
    HIGH = "high", _("High")


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(gettext("Not a time zone, such as Africa/Abidjan."))


class Merchant(models.Model):
    id = models.CharField(
        _("ID"), primary_key=True, max_length=32, default=RandomId("mer_"), editable=False
    )
    name = models.CharField(_("name"), max_length=200)
    is_active = models.BooleanField(
        _("active"),
        default=True,
        help_text=_("When off, its keys and members are refused, and its checkout is closed."),
    )
    category = models.CharField(
        _("category"),
        max_length=50,
        blank=True,
        help_text=_("For rules: a word or a category code of your choice."),
    )
    risk_tier = models.CharField(
        _("risk tier"),
        max_length=8,
        choices=RiskTier,
        default=RiskTier.LOW,
        help_text=_("The least risk level of its payments. By default, high ones wait for review."),
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=50,
        default="UTC",
        validators=[validate_time_zone],
        help_text=_("For rules on the hour and weekday."),
    )
    assigned_providers_only = models.BooleanField(
        _("assigned providers only"),
        default=False,
        help_text=_("When off, any provider where it has an account may be used."),
    )
    refuses_rivals = models.BooleanField(
        _("refuse a second payment for one order"),
        default=False,
        help_text=_(
            "When on, the API refuses a payment whose reference, amount and currency are those"
            " of one that is under way or paid."
        ),
    )
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)

    class Meta:
        verbose_name = _("merchant")
        verbose_name_plural = _("merchants")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        refuse_control_characters(self, "name", "category")


class Role(models.TextChoices):
    MANAGER = "manager", _("Manager")
    VIEWER = "viewer", _("Read-only")


class Member(models.Model):
    """A user's place in a merchant's dashboard."""

    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="members", verbose_name=_("merchant")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        related_name="memberships",
        # Staff could otherwise publish as the merchant, with no second person.
        limit_choices_to={"is_staff": False},
        verbose_name=_("user"),
        help_text=_("A user who is not staff. They log in at /dashboard/."),
    )
    role = models.CharField(
        _("role"),
        max_length=8,
        choices=Role,
        default=Role.VIEWER,
        help_text=_(
            "A manager changes routing, credentials, keys and webhooks, in production too."
        ),
    )
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")
        constraints = [
            models.UniqueConstraint(fields=["merchant", "user"], name="member_is_unique")
        ]

    def __str__(self) -> str:
        return f"{self.user} ({self.merchant})"

    @property
    def may_change(self) -> bool:
        return self.role == Role.MANAGER


class ApiKey(models.Model):
    merchant = models.ForeignKey(
        Merchant, models.CASCADE, related_name="api_keys", verbose_name=_("merchant")
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    name = models.CharField(
        _("name"), max_length=100, blank=True, help_text=_("What the key is used for.")
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("key"), max_length=20, editable=False)
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked at"), null=True, editable=False)

    class Meta:
        verbose_name = _("API key")
        verbose_name_plural = _("API keys")

    def __str__(self) -> str:
        return self.hint


class IdempotencyKey(HotRow):
    merchant = models.ForeignKey(Merchant, models.CASCADE, related_name="+", db_index=False)
    environment = models.CharField(max_length=16, choices=Environment)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    object_id = models.CharField(max_length=64)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["merchant", "environment", "key"], name="idempotency_key_is_unique"
            )
        ]

    def __str__(self) -> str:
        return self.key
