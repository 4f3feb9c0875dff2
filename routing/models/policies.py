"""Policy versions and their rules. `routing.policies.lifecycle` moves them between statuses."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from foundation.text import suggestion
from foundation.validation import blamed_on
from merchants.models import Environment, Merchant
from providers.models import Provider
from routing import engine
from routing.engine.policy import PATH_ACTIONS, SAFE_FALLBACK_REASONS, TARGETED_ACTIONS, Action
from routing.models.decisions import ConfigSnapshot
from routing.rule_syntax import (
    read_conditions,
    read_targets,
    stored_conditions,
    stored_targets,
    write_conditions,
    write_targets,
)
from routing.wording.terms import WORDS

ACTIONS = {
    Action.ROUTE_TO.value: _("Route to an ordered path"),
    Action.SPLIT.value: _("Split by weight"),
    Action.BOOST.value: _("Boost"),
    Action.BLOCK_PROVIDER.value: _("Block a provider"),
    Action.BLOCK_PAYMENT.value: _("Block the payment"),
    Action.REQUIRE_3DS.value: _("Require 3-D Secure"),
    Action.REQUIRE_MANUAL_CAPTURE.value: _("Require manual capture"),
    Action.HOLD_FOR_REVIEW.value: _("Hold for manual review"),
}
RISK_ACTIONS = {name: label for name, label in ACTIONS.items() if name not in TARGETED_ACTIONS}
WEIGHTS = ("success", "cost", "latency", "risk", "preference", "degradation")
DEFAULTS = engine.Policy()
LIMITS = tuple(vars(DEFAULTS.adaptation))
OWNER = Coalesce("merchant", models.Value(""), output_field=models.CharField())


class PolicyStatus(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("policy", "Draft")
    VALIDATED = "validated", pgettext_lazy("policy", "Validated")
    APPROVED = "approved", pgettext_lazy("policy", "Approved")
    SCHEDULED = "scheduled", pgettext_lazy("policy", "Scheduled")
    ACTIVE = "active", pgettext_lazy("policy", "Active")
    ROLLED_BACK = "rolled_back", pgettext_lazy("policy", "Rolled back")
    ARCHIVED = "archived", pgettext_lazy("policy", "Archived")


EDITABLE = (PolicyStatus.DRAFT, PolicyStatus.VALIDATED)


def safe_fallback_reasons() -> list[str]:
    return list(SAFE_FALLBACK_REASONS)


def _weight(part: str) -> Any:
    default = getattr(DEFAULTS.weights, part)
    return models.PositiveSmallIntegerField(
        WORDS[part], default=default, validators=[MaxValueValidator(100)]
    )


def _limit(name: str, label: Any, low: int, high: int, help_text: Any) -> Any:
    return models.PositiveSmallIntegerField(
        label,
        default=getattr(DEFAULTS.adaptation, name),
        validators=[MinValueValidator(low), MaxValueValidator(high)],
        help_text=help_text,
    )


def _risk_action(label: Any, default: str, help_text: Any) -> Any:
    return models.CharField(
        label, max_length=30, blank=True, choices=RISK_ACTIONS, default=default, help_text=help_text
    )


class Policy(models.Model):
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    merchant = models.ForeignKey(
        Merchant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="policies",
        help_text=_(
            "Empty for the platform's policy. A merchant can replace its own, so restrictions"
            " belong in the platform's, with a merchant condition."
        ),
        verbose_name=_("merchant"),
    )
    version = models.PositiveIntegerField(editable=False)
    description = models.CharField(
        _("description"), max_length=200, blank=True, help_text=_("What this version changes.")
    )

    strategy = models.CharField(
        _("strategy"),
        max_length=16,
        blank=True,
        choices={"priority": _("Priority"), "score": _("Score"), "adaptive": _("Adaptive")},
        help_text=_("Empty: the platform's strategy, or else priority."),
    )
    success_weight = _weight("success")
    cost_weight = _weight("cost")
    latency_weight = _weight("latency")
    risk_weight = _weight("risk")
    preference_weight = _weight("preference")
    degradation_weight = _weight("degradation")
    adaptive_min_samples = _limit(
        "min_samples",
        _("minimum sample"),
        1,
        10_000,
        _("Outcomes, before a route can lose traffic."),
    )
    adaptive_confidence = _limit(
        "confidence", _("confidence"), 51, 99, _("Percent sure that another route is better.")
    )
    adaptive_cooldown_minutes = _limit(
        "cooldown_minutes", _("cooldown"), 1, 1440, _("Minutes between two shifts.")
    )
    adaptive_max_shift = _limit(
        "max_shift", _("maximum shift"), 1, 100, _("Percent of traffic, in one shift.")
    )
    adaptive_floor = _limit(
        "floor",
        _("exploration floor"),
        1,
        10,
        _("Percent that the first route keeps, and the others share."),
    )
    max_attempts = models.PositiveSmallIntegerField(
        _("attempt limit"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(10)],
        help_text=_("Empty for the default. A merchant's policy can only lower it."),
    )
    fallback_reasons = models.JSONField(default=safe_fallback_reasons, blank=True)
    medium_risk_action = _risk_action(
        _("medium risk action"), DEFAULTS.medium_risk_action, _("3-D Secure binds cards only.")
    )
    high_risk_action = _risk_action(
        _("high risk action"), DEFAULTS.high_risk_action, _("On top of the medium one.")
    )
    checkout_methods = models.JSONField(default=list, blank=True)
    checkout_hides_others = models.BooleanField(_("hide other methods"), default=False)

    status = models.CharField(
        _("status"), max_length=16, choices=PolicyStatus, default=PolicyStatus.DRAFT, editable=False
    )
    # What was validated. Routing reads this, so nothing done to the rows can change it.
    snapshot = models.ForeignKey(
        ConfigSnapshot, models.PROTECT, null=True, editable=False, related_name="+"
    )
    findings = models.JSONField(default=list, editable=False)
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="+"
    )
    starts_at = models.DateTimeField(_("starts at"), null=True, editable=False)
    created_at = models.DateTimeField(_("created at"), auto_now_add=True)

    class Meta:
        verbose_name = _("policy")
        verbose_name_plural = _("policies")
        ordering = ["-id"]
        permissions = [
            ("approve_policy", "Can approve policy"),
            ("publish_policy", "Can publish and roll back policy"),
        ]
        constraints = [
            models.UniqueConstraint(
                OWNER, "environment", "version", name="policy_version_is_unique"
            ),
            models.UniqueConstraint(
                OWNER, "environment", condition=models.Q(status="active"), name="one_active_policy"
            ),
        ]

    def __str__(self) -> str:
        owner = self.merchant or _("Platform")
        return f"{owner}, {self.environment}, version {self.version}"

    def save(self, **kwargs: Any) -> None:
        refuse_if_published(self.pk)
        super().save(**kwargs)

    @property
    def is_editable(self) -> bool:
        return self.status in EDITABLE

    @property
    def versions(self) -> models.QuerySet["Policy"]:
        return Policy.objects.filter(environment=self.environment, merchant=self.merchant_id)

    def clean(self) -> None:
        if unsafe := [each for each in self.fallback_reasons if each not in SAFE_FALLBACK_REASONS]:
            problem = _(
                "{failure} may never fall back: it is a decline, or money may have moved."
            ).format(failure=unsafe[0])
            raise ValidationError({"fallback_reasons": problem})
        if self.checkout_hides_others and not self.checkout_methods:
            raise ValidationError(
                {"checkout_methods": gettext("List a method, or checkout shows none.")}
            )

    def for_engine(self) -> engine.Policy:
        return engine.Policy(
            owner="merchant" if self.merchant_id else "platform",
            version=self.version,
            rules=tuple(rule.for_engine() for rule in self.rules.filter(is_active=True)),
            strategy=self.strategy,
            weights=engine.Weights(**{part: getattr(self, f"{part}_weight") for part in WEIGHTS}),
            adaptation=engine.Adaptation(**{n: getattr(self, f"adaptive_{n}") for n in LIMITS}),
            max_attempts=self.max_attempts,
            fallback_reasons=tuple(self.fallback_reasons),
            medium_risk_action=self.medium_risk_action,
            high_risk_action=self.high_risk_action,
            checkout_methods=tuple(self.checkout_methods),
            checkout_hides_others=self.checkout_hides_others,
        )


class PolicyError(Exception):
    """A step that the policy's state does not allow."""


def refuse_if_published(policy_id: int | None) -> None:
    if policy_id and Policy.objects.filter(pk=policy_id).exclude(status__in=EDITABLE).exists():
        raise PolicyError(gettext("This version can no longer be edited. Clone it."))


class Rule(models.Model):
    policy = models.ForeignKey(
        Policy, models.CASCADE, related_name="rules", verbose_name=_("policy")
    )
    key = models.CharField(max_length=32, default=RandomId("rule_"), editable=False)
    name = models.CharField(_("name"), max_length=100)
    priority = models.PositiveSmallIntegerField(
        _("priority"),
        default=50,
        validators=[MaxValueValidator(1000)],
        help_text=_("0 to 1000. The highest wins."),
    )
    is_active = models.BooleanField(_("active"), default=True)
    conditions = models.JSONField(default=list, blank=True)
    action = models.CharField(_("action"), max_length=30, choices=ACTIONS)
    targets = models.JSONField(default=list, blank=True)
    exclusive = models.BooleanField(
        _("exclusive"),
        default=False,
        help_text=_("For a path or a split: never fall back to other providers."),
    )

    class Meta:
        verbose_name = _("rule")
        verbose_name_plural = _("rules")
        ordering = ["-priority", "id"]
        constraints = [models.UniqueConstraint(fields=["policy", "key"], name="rule_is_unique")]

    def __str__(self) -> str:
        return self.name

    def save(self, **kwargs: Any) -> None:
        refuse_if_published(self.policy_id)
        super().save(**kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        refuse_if_published(self.policy_id)
        return super().delete(*args, **kwargs)

    def clean(self) -> None:
        with blamed_on("conditions"):
            self.conditions = write_conditions(read_conditions(self.conditions))
        if self.action not in ACTIONS:
            return
        with blamed_on("targets"):
            targets = read_targets(self.action, self.targets)
            known = list(Provider.objects.values_list("pk", flat=True))
            for slug in (target.account.partition("/")[0] for target in targets):
                if slug not in known:
                    raise ValueError(
                        _("Unknown provider {slug}.{hint}").format(
                            slug=repr(slug), hint=suggestion(slug, known)
                        )
                    )
            self.targets = write_targets(targets)
        if self.exclusive and self.action not in PATH_ACTIONS:
            raise ValidationError({"exclusive": gettext("Applies only to a path or a split.")})

    def for_engine(self) -> engine.Rule:
        return engine.Rule(
            id=self.key,
            name=self.name,
            action=self.action,
            priority=self.priority,
            conditions=stored_conditions(self.conditions),
            targets=stored_targets(self.targets),
            exclusive=self.exclusive,
        )


class PolicyEvent(models.Model):
    """The audit trail. With neither a user nor a key, it was the scheduler."""

    policy = models.ForeignKey(Policy, models.CASCADE, related_name="events")
    action = models.CharField(max_length=30)
    detail = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    api_key = models.CharField(max_length=20, blank=True)  # its hint
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.action
