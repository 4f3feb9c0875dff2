"""Evidence of routing decisions. Rows are written once."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from foundation.db.compiled_sql import HotRow
from foundation.db.ids import RandomId
from merchants.models import Environment, Merchant
from routing.engine import Outcome, account_name

OUTCOMES = {
    Outcome.ROUTED.value: _("Routed"),
    Outcome.NO_ROUTE.value: _("No route"),
    Outcome.BLOCKED.value: _("Blocked"),
    Outcome.HELD.value: _("Held"),
}


class WrittenOnce(models.Model):
    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A {self._meta.verbose_name} is never rewritten.")
        super().save(**kwargs)


class ConfigSnapshot(WrittenOnce):
    """A configuration or a policy that decisions were made with, named by its hash."""

    hash = models.CharField(primary_key=True, max_length=64)
    document = models.JSONField()

    def __str__(self) -> str:
        return self.hash


class RouteDecision(WrittenOnce, HotRow):
    id = models.CharField(
        _("ID"), primary_key=True, max_length=32, default=RandomId("rd_"), editable=False
    )
    merchant = models.ForeignKey(
        Merchant, models.PROTECT, related_name="+", verbose_name=_("merchant"), db_index=False
    )
    environment = models.CharField(_("environment"), max_length=16, choices=Environment)
    # Plain values, not foreign keys: evidence outlives the routes, and payments sit above us.
    payment_id = models.CharField("payment", max_length=32)
    attempt_number = models.PositiveSmallIntegerField(_("attempt"))
    method = models.CharField(_("method"), max_length=64)
    provider = models.CharField(max_length=40, blank=True, help_text="Empty unless routed.")
    account_label = models.CharField(max_length=40, blank=True)
    # Of that choice, among payments like this one.
    probability = models.FloatField(_("probability"), null=True)
    # Its experiment's arm. The stage is only on a payment's first decision, which enrolled it.
    arm = models.CharField(_("arm"), max_length=16, blank=True)
    stage = models.ForeignKey(
        "routing.ExperimentStage", models.PROTECT, null=True, related_name="+", db_index=False
    )
    outcome = models.CharField(_("outcome"), max_length=16, choices=OUTCOMES)
    # These two repeat the evidence, so that counting need not read it.
    is_fallback = models.BooleanField(default=False)
    rejections = models.TextField(blank=True)  # the candidates' reasons, between spaces
    result = models.JSONField()  # candidates, rules, overrides and constraints
    metrics = models.JSONField()
    context = models.JSONField()
    context_hash = models.CharField(_("context hash"), max_length=64)
    config = models.ForeignKey(ConfigSnapshot, models.PROTECT, related_name="+", db_index=False)
    engine_version = models.PositiveSmallIntegerField(_("engine version"))
    created_at = models.DateTimeField(_("created at"), auto_now_add=True, db_index=True)
    # When a payer's details in its context gave way to stand-ins: the one rewrite there is.
    erased_at = models.DateTimeField(_("payer's details erased at"), null=True)

    class Meta:
        verbose_name = _("route decision")
        verbose_name_plural = _("route decisions")
        constraints = [
            models.UniqueConstraint(
                fields=["payment_id", "attempt_number"],
                condition=models.Q(outcome="routed"),  # the others lead to no attempt
                name="one_decision_per_attempt",
            )
        ]
        indexes = [
            models.Index(fields=["payment_id"], name="decision_payment"),
            models.Index(
                fields=["stage", "created_at"],
                name="decision_stage",
                condition=models.Q(stage__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return _("Decision {id}").format(id=self.id)

    @property
    def candidates(self) -> list[dict[str, Any]]:
        return self.result["candidates"]

    @property
    def account(self) -> str:
        return account_name(self.provider, self.account_label)
