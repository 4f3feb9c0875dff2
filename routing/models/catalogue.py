"""The route table: which methods exist, and which providers carry each."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from foundation.validation import refuse_control_characters
from merchants.models import Environment
from providers.inputs import Flow
from providers.models import Provider
from providers.money import EXPONENTS, MAX_AMOUNT
from routing import countries
from routing.engine import account_name

AMOUNT_RANGE = [MinValueValidator(1), MaxValueValidator(MAX_AMOUNT)]
FLOWS = {
    Flow.PROMPT.value: _("PIN prompt"),
    Flow.OTP.value: _("One-time code"),
    Flow.REDIRECT.value: _("Link"),
}
LIMIT_HELP = _("In minor units of the method's currency. Empty for no limit.")


class MethodType(models.TextChoices):
    MOBILE_MONEY = "mobile_money", _("Mobile money")
    CARD = "card", _("Card")
    WALLET = "wallet", _("Wallet")
    BANK_TRANSFER = "bank_transfer", _("Bank transfer")


class AmountLimits(models.Model):
    min_amount = models.BigIntegerField(
        _("min amount"), null=True, blank=True, validators=AMOUNT_RANGE, help_text=LIMIT_HELP
    )
    max_amount = models.BigIntegerField(
        _("max amount"), null=True, blank=True, validators=AMOUNT_RANGE, help_text=LIMIT_HELP
    )

    class Meta:
        abstract = True

    def clean(self) -> None:
        low, high = self.min_amount, self.max_amount
        if isinstance(low, int) and isinstance(high, int) and low > high:
            raise ValidationError({"max_amount": _("Is below the minimum, {low}.").format(low=low)})


class PayinMethodManager(models.Manager["PayinMethod"]):
    def get_by_natural_key(self, code: str) -> "PayinMethod":
        return self.get(code=code)


class PayinMethod(AmountLimits):
    code = models.CharField(
        _("code"), max_length=64, unique=True, help_text=_("As in PAYIN_ORANGE_CI.")
    )
    name = models.CharField(_("name"), max_length=100)
    country_code = models.CharField(
        _("country"), max_length=6, blank=True, help_text=_("Taken from the code.")
    )
    currency = models.CharField(
        _("currency"),
        max_length=3,
        blank=True,
        help_text=_("Taken from the country. Empty for a GLOBAL method."),
    )
    type = models.CharField(
        _("type"), max_length=20, choices=MethodType, default=MethodType.MOBILE_MONEY
    )
    operator = models.CharField(_("operator"), max_length=50, blank=True)
    is_active = models.BooleanField(_("active"), default=True)

    objects = PayinMethodManager()
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("pay-in method")
        verbose_name_plural = _("pay-in methods")
        ordering = ["country_code", "code"]

    def __str__(self) -> str:
        return self.code

    def natural_key(self) -> tuple[str]:
        return (self.code,)

    @property
    def currencies(self) -> tuple[str, ...] | None:
        """The currencies that it takes; None for any."""
        if self.country_code == countries.GLOBAL:
            return None
        second = countries.SECOND_CURRENCIES.get(self.country_code, ())
        return (self.currency, *second)

    def clean(self) -> None:
        super().clean()
        refuse_control_characters(self, "name", "operator")
        if not self.code:
            return
        try:
            country = countries.country_of(self.code)
        except ValueError as error:
            raise ValidationError({"code": str(error)}) from None
        if self.country_code not in ("", country):
            problem = _("{code} is in {country}, not {country_code}.").format(
                code=self.code, country=country, country_code=self.country_code
            )
            raise ValidationError({"country_code": problem})
        allowed = [""] if country == countries.GLOBAL else countries.legal_currencies(country)
        if self.currency not in ("", *allowed):
            expected = gettext(" or ").join(allowed) or gettext("each payment's own currency")
            raise ValidationError(
                {
                    "currency": _("{code} takes {expected}, not {currency}.").format(
                        code=self.code, expected=expected, currency=self.currency
                    )
                }
            )
        self.country_code, self.currency = country, self.currency or allowed[0]


class ProviderRouteManager(models.Manager["ProviderRoute"]):
    def get_by_natural_key(
        self, method: str, provider: str, environment: str, account_label: str = ""
    ) -> "ProviderRoute":
        return self.get(
            payin_method__code=method,
            provider=provider,
            environment=environment,
            account_label=account_label,
        )


class ProviderRoute(AmountLimits):
    payin_method = models.ForeignKey(
        PayinMethod, models.CASCADE, related_name="routes", verbose_name=_("method")
    )
    provider = models.ForeignKey(
        Provider, models.PROTECT, related_name="routes", verbose_name=_("provider")
    )
    environment = models.CharField(
        _("environment"), max_length=16, choices=Environment, default=Environment.PRODUCTION
    )
    account_label = models.SlugField(
        _("account label"),
        max_length=40,
        blank=True,
        db_index=False,
        help_text=_("Empty for each merchant's main account at the provider."),
    )
    provider_method_code = models.CharField(
        _("provider's code"), max_length=64, help_text=_("The provider's own name for the method.")
    )
    priority = models.PositiveSmallIntegerField(
        _("priority"),
        default=1,
        validators=[MinValueValidator(1)],
        help_text=_("1 is tried first."),
    )
    is_active = models.BooleanField(_("active"), default=True)
    currencies = models.CharField(
        _("currencies"),
        max_length=200,
        blank=True,
        help_text=_("As in CDF, USD. Empty for all that the method takes."),
    )
    whole_unit_currencies = models.CharField(
        _("whole unit currencies"),
        max_length=200,
        blank=True,
        help_text=_("Currencies in which this route carries no cents."),
    )
    flow = models.CharField(
        _("flow"),
        max_length=16,
        blank=True,
        choices=FLOWS,
        help_text=_("How the payer authorises. Empty for the provider's usual way."),
    )
    available_from = models.TimeField(
        _("available from"),
        null=True,
        blank=True,
        help_text=_("In UTC. Leave both empty for all day."),
    )
    available_until = models.TimeField(
        _("available until"), null=True, blank=True, help_text=_("May be past midnight.")
    )
    note = models.CharField(
        _("note"),
        max_length=300,
        blank=True,
        help_text=_("For staff, such as what is unconfirmed."),
    )

    objects = ProviderRouteManager()
    history = HistoricalRecords(
        verbose_name=_("route change"), verbose_name_plural=_("route changes")
    )

    class Meta:
        verbose_name = _("route")
        verbose_name_plural = _("routes")
        ordering = ["payin_method__code", "environment", "priority", "provider_id", "account_label"]
        constraints = [
            models.UniqueConstraint(
                fields=["payin_method", "provider", "environment", "account_label"],
                name="route_is_unique",
            )
        ]

    def __str__(self) -> str:
        account = account_name(self.provider_id, self.account_label)
        return f"{self.natural_key()[0]} → {account} ({self.environment})"

    def natural_key(self) -> tuple[str, str, str, str]:
        method = self._method()
        return method.code if method else "", self.provider_id, self.environment, self.account_label

    natural_key.dependencies = ["routing.payinmethod", "providers.provider"]  # type: ignore[attr-defined]

    @property
    def hours(self) -> tuple[int, int] | None:
        """From and until, in minutes of the day."""
        opens, closes = self.available_from, self.available_until
        if opens is None or closes is None:
            return None
        return opens.hour * 60 + opens.minute, closes.hour * 60 + closes.minute

    def clean(self) -> None:
        super().clean()
        refuse_control_characters(self, "provider_method_code", "note")
        if not str(self.provider_method_code).isprintable():  # it is sent as it stands
            problem = gettext("It holds a line break or a hidden character.")
            raise ValidationError({"provider_method_code": problem})
        self.account_label = (self.account_label or "").lower()
        if (self.available_from is None) != (self.available_until is None):
            raise ValidationError(
                {"available_until": gettext("Give both ends of the hours, or neither.")}
            )
        if self.hours and self.hours[0] == self.hours[1]:
            raise ValidationError({"available_until": gettext("Leave both empty for all day.")})
        method = self._method()
        taken = (method and method.currencies) or EXPONENTS
        for field in ("currencies", "whole_unit_currencies"):
            listed = split_codes(getattr(self, field))
            if wrong := [code for code in listed if code not in taken]:
                raise ValidationError(
                    {
                        field: _("The method does not take {currencies}.").format(
                            currencies=", ".join(wrong)
                        )
                    }
                )
            setattr(self, field, ", ".join(listed))

    def _method(self) -> PayinMethod | None:
        # It is missing when a fixture names an unknown method, or history outlives one.
        try:
            return self.payin_method
        except PayinMethod.DoesNotExist:
            return None


def split_codes(text: str | None) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;]+", (text or "").upper()))
