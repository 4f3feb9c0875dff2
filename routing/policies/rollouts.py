"""Ending an experiment. Its payments go back to the policy in force at once."""

from django.db.models import QuerySet
from django.utils import timezone

from routing.live.table import mark_changed
from routing.models import Experiment, ExperimentKind, ExperimentStatus, Policy, PolicyStatus
from routing.policies.audit import Actor, move, policies_locked

ABORTED = (ExperimentStatus.STOP_LOSS, ExperimentStatus.KILLED)


def running() -> QuerySet[Experiment]:
    return Experiment.objects.filter(status=ExperimentStatus.RUNNING).select_related("policy")


def end(experiment: Experiment, status: ExperimentStatus, actor: Actor, detail: str = "") -> bool:
    """False if it had already ended."""
    policy = experiment.policy
    with policies_locked(policy):
        if not running().filter(pk=experiment.pk).update(status=status, ended_at=timezone.now()):
            return False
        policy.refresh_from_db()
        move(policy, f"{experiment.kind}_{status}", actor, detail)
        if status in ABORTED and experiment.kind == ExperimentKind.ROLLOUT:
            move(policy, "rolled_back", actor, status=PolicyStatus.ROLLED_BACK, starts_at=None)
        elif status in ABORTED and policy.status == PolicyStatus.SCHEDULED:
            move(policy, "unscheduled", actor, status=PolicyStatus.APPROVED, starts_at=None)
        mark_changed()
        return True


def end_if_overtaken(changed: Policy, actor: Actor) -> None:
    """After a step in the lifecycle: an experiment holds only while both its policies stand."""
    active = changed.versions.filter(status=PolicyStatus.ACTIVE).first()
    for experiment in running().filter(policy__in=changed.versions):
        policy = experiment.policy
        is_waiting = policy.status in (PolicyStatus.APPROVED, PolicyStatus.SCHEDULED)
        if policy == active:
            end(experiment, ExperimentStatus.FINISHED, actor)
        elif not is_waiting or policy.replaces != active:
            end(experiment, ExperimentStatus.OVERTAKEN, actor)
