from itertools import pairwise

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.db.ids import RandomId
from providers.money import EXPONENTS
from routing.models.decisions import ConfigSnapshot
from routing.models.policies import Policy

CONTROL, CANDIDATE = "control", "candidate"
# The stop-loss needs a control arm to compare with.
MAX_PERCENT = 90


class ExperimentKind(models.TextChoices):
    EXPERIMENT = "experiment", _("Experiment: compare, then stop")
    ROLLOUT = "rollout", _("Rollout: publish after the last step")


class ExperimentStatus(models.TextChoices):
    RUNNING = "running", _("Running")
    FINISHED = "finished", _("Finished")
    STOP_LOSS = "stop_loss", _("Stopped by the stop-loss")
    KILLED = "killed", _("Killed")
    # By a change to its policy, or to the one that it is compared with.
    OVERTAKEN = "overtaken", _("Overtaken")


class Experiment(models.Model):
    """An approved policy, tried on a share of live payments against the one in force."""

    id = models.CharField(
        _("key"), primary_key=True, max_length=32, default=RandomId("exp_"), editable=False
    )
    policy = models.ForeignKey(
        Policy, models.PROTECT, related_name="experiments", verbose_name=_("policy")
    )
    snapshot = models.ForeignKey(ConfigSnapshot, models.PROTECT, editable=False, related_name="+")
    kind = models.CharField(
        _("kind"), max_length=16, choices=ExperimentKind, default=ExperimentKind.ROLLOUT
    )
    steps = models.JSONField()  # rising percentages
    step_minutes = models.PositiveIntegerField(
        _("minutes per step"),
        default=60,
        validators=[MinValueValidator(1)],
        help_text=_("At least."),
    )
    step_payments = models.PositiveIntegerField(
        _("payments per step"),
        default=200,
        validators=[MinValueValidator(1)],
        help_text=_("At least, in the candidate's arm, with their outcomes in."),
    )
    max_amounts = models.JSONField()  # by currency, in minor units

    status = models.CharField(
        _("status"),
        max_length=16,
        choices=ExperimentStatus,
        default=ExperimentStatus.RUNNING,
        editable=False,
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, editable=False, related_name="+"
    )
    started_at = models.DateTimeField(_("started at"), default=timezone.now, editable=False)
    ended_at = models.DateTimeField(_("ended at"), null=True, editable=False)
    counted_until = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("experiment")
        verbose_name_plural = _("experiments")
        ordering = ["-started_at"]

    def __str__(self) -> str:
        return str(self.policy)

    def clean(self) -> None:
        problems, steps = {}, [0, *(self.steps or [])]
        if self.steps and (steps[-1] > MAX_PERCENT or any(a >= b for a, b in pairwise(steps))):
            problems["steps"] = _(
                "Give rising percentages from 1 to {most}, as in 5, 25, 50."
            ).format(most=MAX_PERCENT)
        if unknown := [code for code in self.max_amounts or () if code not in EXPONENTS]:
            problems["max_amounts"] = _(
                "{currency} is not an ISO 4217 currency code, such as XOF."
            ).format(currency=unknown[0])
        if problems:
            raise ValidationError(problems)

    @property
    def is_running(self) -> bool:
        return self.status == ExperimentStatus.RUNNING


class ExperimentStage(models.Model):
    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="stages")
    percent = models.PositiveSmallIntegerField()
    started_at = models.DateTimeField(default=timezone.now)
    counts = models.JSONField(default=dict)  # an `Arm` for each of CONTROL and CANDIDATE

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.percent}%"
