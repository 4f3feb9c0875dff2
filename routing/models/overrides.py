from datetime import timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from merchants.models import Environment, Merchant
from providers.models import Provider
from providers.money import EXPONENTS
from routing import engine
from routing.countries import COUNTRIES
from routing.engine import OverrideAction
from routing.models.catalogue import PayinMethod, ProviderRoute

LONGEST = timedelta(days=30)
ACTIONS = {
    OverrideAction.DISABLE.value: _("Disable"),
    OverrideAction.FORCE.value: _("Force"),
    OverrideAction.PROBATION.value: _("Put on probation"),
    OverrideAction.PAUSE_FALLBACK.value: _("Pause fallback"),
}


class Override(models.Model):
    """An emergency measure. It applies where every scope that is filled in matches."""

    action = models.CharField(_("action"), max_length=16, choices=ACTIONS)
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    # Deleting a scope deletes the override: blanking it would widen it to everything.
    provider = models.ForeignKey(
        Provider,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("provider"),
    )
    route = models.ForeignKey(
        ProviderRoute,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("route"),
    )
    merchant = models.ForeignKey(
        Merchant,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("merchant"),
    )
    method = models.ForeignKey(
        PayinMethod,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("method"),
    )
    country = models.CharField(_("country"), max_length=2, blank=True)
    currency = models.CharField(_("currency"), max_length=3, blank=True)

    reason = models.CharField(_("reason"), max_length=300)
    incident = models.CharField(_("incident reference"), max_length=100)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        editable=False,
        related_name="+",
        verbose_name=_("author"),
    )
    starts_at = models.DateTimeField(_("starts at"), default=timezone.now)
    expires_at = models.DateTimeField(_("expires at"), db_index=True)

    history = HistoricalRecords()

    class Meta:
        verbose_name = _("override")
        verbose_name_plural = _("overrides")
        ordering = ["-id"]

    def __str__(self) -> str:
        return _("{action}: {scope} ({environment})").format(
            action=self.get_action_display(), scope=self.scope, environment=self.environment
        )

    @property
    def scope(self) -> str:
        scopes = self.provider, self.route, self.merchant, self.method, self.country, self.currency
        return ", ".join(str(each) for each in scopes if each) or gettext("everything")

    def clean(self) -> None:
        self.country, self.currency = self.country.upper(), self.currency.upper()
        problems = self._scope_problems()
        if self.starts_at and self.expires_at:
            if self.expires_at <= max(self.starts_at, timezone.now()):
                problems["expires_at"] = gettext("Must be in the future, and after the start.")
            elif self.expires_at - self.starts_at > LONGEST:
                problems["expires_at"] = _("An override lasts {days} days at most.").format(
                    days=LONGEST.days
                )
        if problems:
            raise ValidationError(problems)

    def _scope_problems(self) -> dict[str, str]:
        problems, route = {}, self.route
        if self.country and self.country not in COUNTRIES:
            problems["country"] = gettext("Not a two-letter country code, such as CI.")
        if self.currency and self.currency not in EXPONENTS:
            problems["currency"] = gettext("Not an ISO 4217 currency code, such as XOF.")
        if self.action == OverrideAction.FORCE and not (self.provider or route):
            problems["provider"] = gettext("Say which provider or route to force.")
        if route and (
            route.environment != self.environment
            or self.provider not in (None, route.provider)
            or self.method not in (None, route.payin_method)
        ):
            problems["route"] = gettext(
                "The route is not in the environment, provider or method chosen."
            )
        return problems

    def end(self) -> None:
        if self.expires_at > timezone.now():
            self.expires_at = timezone.now()
            self.save()

    def concerns(self, merchant_id: str, environment: str, method_id: int) -> bool:
        return (
            self.environment == environment
            and self.merchant_id in (None, merchant_id)
            and self.method_id in (None, method_id)
            and (self.route is None or self.route.payin_method_id == method_id)
        )

    def for_engine(self) -> engine.Override:
        route = self.route
        return engine.Override(
            id=self.pk,
            action=self.action,
            starts_at=int(self.starts_at.timestamp()),
            expires_at=int(self.expires_at.timestamp()),
            provider=self.provider_id or "",
            account=engine.account_name(route.provider_id, route.account_label) if route else "",
            country=self.country,
            currency=self.currency,
            incident=self.incident,
        )
