"""An experiment from its start: counting outcomes, the stop-loss, and the next step."""

import logging
from collections import defaultdict
from dataclasses import asdict
from datetime import datetime, timedelta
from operator import itemgetter

from django.contrib.auth.models import User
from django.db.models import Exists, F, OuterRef, Q, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from foundation.db.batches import in_pages
from routing.health.outcomes import settled_before
from routing.live.table import mark_changed
from routing.models import (
    AttemptSample,
    Experiment,
    ExperimentKind,
    ExperimentStage,
    ExperimentStatus,
    Policy,
    PolicyError,
    PolicyStatus,
    RouteDecision,
)
from routing.models.experiments import CANDIDATE, CONTROL
from routing.models.health import Fault
from routing.policies import lifecycle
from routing.policies.audit import changing, move, policies_locked
from routing.policies.rollouts import end, running
from routing.proving.stop_loss import STOP_AT, Arm, Stage, evidence_of_harm, looks_worse

logger = logging.getLogger(__name__)


def start(experiment: Experiment, user: User) -> None:
    """Store an unsaved experiment. Its first step binds the next payment."""
    policy = experiment.policy
    with changing(policy, "tried on live payments", PolicyStatus.APPROVED):
        if other := running().filter(policy__in=policy.versions).first():
            raise PolicyError(
                _("Version {version} is being tried. End that first.").format(
                    version=other.policy.version
                )
            )
        if problem := lifecycle.obstacle_to_publishing(policy):
            raise PolicyError(problem)
        experiment.user, experiment.snapshot_id = user, policy.snapshot_id or ""
        experiment.started_at = experiment.counted_until = timezone.now()
        experiment.save(force_insert=True)
        _begin_stage(experiment, experiment.steps[0], user)


def stages_of(experiment: Experiment) -> list[Stage]:
    return [
        Stage(row.percent, *(Arm(**row.counts.get(arm, {})) for arm in (CONTROL, CANDIDATE)))
        for row in experiment.stages.all()
    ]


def watch_experiments() -> None:
    until = settled_before(timezone.now())
    # One that has ended is still counted until its last payments have their outcomes.
    unfinished = Q(ended_at=None) | Q(counted_until__lt=F("ended_at"))
    due = Experiment.objects.filter(unfinished, counted_until__lt=until).select_related("policy")
    for experiment in due:
        try:
            _watch(experiment, until)
        except Exception:  # the others still need their stop-loss
            logger.exception("Could not watch experiment %s", experiment.pk)


def _watch(experiment: Experiment, until: datetime) -> None:
    fresh = _count(experiment, until)
    with policies_locked(experiment.policy):
        unmoved = Experiment.objects.filter(
            pk=experiment.pk, counted_until=experiment.counted_until
        )
        if unmoved.update(counted_until=until):  # or another scheduler has counted them
            _store(fresh)
            if running().filter(pk=experiment.pk).exists():
                _judge(experiment, until)


def _count(experiment: Experiment, until: datetime) -> dict[tuple[int, str], Arm]:
    """By payment, not by attempt: a policy is also judged by how it falls back."""
    samples = AttemptSample.objects.filter(decision__payment_id=OuterRef("payment_id"))
    enrolled = RouteDecision.objects.filter(
        stage__experiment=experiment, created_at__gt=experiment.counted_until, created_at__lte=until
    ).annotate(
        is_paid=Exists(samples.filter(is_paid=True)),
        timed_out=Exists(samples.filter(fault=Fault.TIMEOUT)),
        fee=Subquery(samples.filter(is_paid=True).values("fee")[:1]),
    )
    measures = "stage", "arm", "is_paid", "timed_out", "fee", "context__amount"
    rows = enrolled.values_list(*measures, "created_at", "pk", named=True)
    arms: dict[tuple[int, str], Arm] = defaultdict(Arm)
    for stage, arm, is_paid, timed_out, fee, amount, _at, _id in in_pages(rows, "created_at"):
        share = (fee or 0) / amount
        arms[stage, arm] += Arm(1, is_paid, timed_out, fee is not None, share, share**2)
    return arms


def _store(fresh: dict[tuple[int, str], Arm]) -> None:
    for (stage_id, arm), counts in fresh.items():
        stage = ExperimentStage.objects.get(pk=stage_id)
        stage.counts[arm] = asdict(Arm(**stage.counts.get(arm, {})) + counts)
        stage.save()


def _judge(experiment: Experiment, counted_until: datetime) -> None:
    stages = stages_of(experiment)
    harm, evidence = max(evidence_of_harm(stages, len(experiment.steps)).items(), key=itemgetter(1))
    if evidence >= STOP_AT:
        end(experiment, ExperimentStatus.STOP_LOSS, None, _describe(stages, harm))
        return
    lasted = counted_until - experiment.stages.latest("pk").started_at
    is_complete = (
        lasted >= timedelta(minutes=experiment.step_minutes)
        and stages[-1].candidate.payments >= experiment.step_payments
    )
    if not is_complete or looks_worse(stages[-1]):
        return
    if len(stages) < len(experiment.steps):
        _begin_stage(experiment, experiment.steps[len(stages)], None)
        return
    policy = Policy.objects.get(pk=experiment.policy_id)
    # One that has been scheduled meanwhile keeps its date.
    if experiment.kind == ExperimentKind.ROLLOUT and policy.status == PolicyStatus.APPROVED:
        lifecycle.publish(policy, None)  # which ends it, either way
    else:
        end(experiment, ExperimentStatus.FINISHED, None)


def _describe(stages: list[Stage], harm: str) -> str:
    candidate, control = (
        sum((getattr(stage, name) for stage in stages), Arm()) for name in (CANDIDATE, CONTROL)
    )
    own, others = (f"{getattr(arm, harm)} of {arm.payments}" for arm in (candidate, control))
    return f"{harm.replace('_', ' ').capitalize()}: {own} payments, against {others}."


def _begin_stage(experiment: Experiment, percent: int, user: User | None) -> None:
    experiment.stages.create(percent=percent)
    move(experiment.policy, f"{experiment.kind}_step", user, f"{percent}% of payments.")
    mark_changed()
