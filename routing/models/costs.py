from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from foundation.validation import blamed_on
from providers.models import Provider
from providers.money import EXPONENTS, MAX_AMOUNT
from routing import engine
from routing.models.decisions import WrittenOnce
from routing.rule_syntax import read_conditions, stored_conditions, write_conditions

FEE_RANGE = [MinValueValidator(0), MaxValueValidator(MAX_AMOUNT)]


class CostModel(WrittenOnce):
    """One version of a provider's price. A change of price is a new version."""

    provider = models.ForeignKey(
        Provider, models.PROTECT, related_name="+", verbose_name=_("provider")
    )
    name = models.CharField(
        _("name"),
        max_length=60,
        help_text=_("Using a name again makes a new version of that price."),
    )
    version = models.PositiveIntegerField(_("version"), editable=False)
    currency = models.CharField(_("currency"), max_length=3)
    fixed = models.BigIntegerField(
        _("fixed"), default=0, validators=FEE_RANGE, help_text=_("In minor units.")
    )
    basis_points = models.PositiveSmallIntegerField(
        _("basis points"),
        default=0,
        validators=[MaxValueValidator(10_000)],
        help_text=_("150 is 1.5%."),
    )
    minimum = models.BigIntegerField(_("minimum"), null=True, blank=True, validators=FEE_RANGE)
    maximum = models.BigIntegerField(_("maximum"), null=True, blank=True, validators=FEE_RANGE)
    conditions = models.JSONField(default=list, blank=True)
    starts_at = models.DateTimeField(_("starts at"), default=timezone.now)
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("author"),
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("cost model")
        verbose_name_plural = _("cost models")
        ordering = ["provider_id", "name", "-version"]
        constraints = [
            models.UniqueConstraint(
                fields=["provider", "name", "version"], name="cost_version_is_unique"
            )
        ]

    def __str__(self) -> str:
        return _("{provider}: {name}, version {version}").format(
            provider=self.provider_id, name=self.name, version=self.version
        )

    def save(self, **kwargs: Any) -> None:
        if self._state.adding:
            earlier = CostModel.objects.filter(provider=self.provider_id, name=self.name)
            self.version = (earlier.aggregate(last=models.Max("version"))["last"] or 0) + 1
        super().save(**kwargs)

    def clean(self) -> None:
        self.currency = self.currency.upper()
        if self.currency and self.currency not in EXPONENTS:
            raise ValidationError(
                {"currency": gettext("Not an ISO 4217 currency code, such as XOF.")}
            )
        if self.maximum is not None and self.maximum < (self.minimum or 0):
            raise ValidationError(
                {"maximum": _("Is below the minimum, {minimum}.").format(minimum=self.minimum)}
            )
        with blamed_on("conditions"):
            self.conditions = write_conditions(read_conditions(self.conditions))

    def for_engine(self) -> engine.CostModel:
        return engine.CostModel(
            name=self.name,
            version=self.version,
            currency=self.currency,
            starts_at=int(self.starts_at.timestamp()),
            fixed=self.fixed,
            basis_points=self.basis_points,
            minimum=self.minimum,
            maximum=self.maximum,
            conditions=stored_conditions(self.conditions),
        )
