"""Which arm of an experiment a payment is in."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from routing.engine import Config, Context
from routing.engine.buckets import stable_number
from routing.engine.facts import gather_facts
from routing.models import ExperimentStage, ExperimentStatus, RouteDecision
from routing.models.experiments import CANDIDATE, CONTROL


class Trial(NamedTuple):
    """A running experiment, at its present stage."""

    key: str
    stage_id: int
    percent: int
    max_amounts: Mapping[str, int]
    hash: str  # of the candidate policy


def running_trials() -> dict[tuple[str, str | None], Trial]:
    """By environment and owner."""
    stages = ExperimentStage.objects.filter(experiment__status=ExperimentStatus.RUNNING)
    rows = stages.values_list(
        "experiment__policy__environment",
        "experiment__policy__merchant",
        *("experiment", "pk", "percent", "experiment__max_amounts", "experiment__snapshot"),
    )
    return {(row[0], row[1]): Trial(*row[2:]) for row in rows}  # the latest stage wins


def arm_of(payment_id: str, key: str, percent: int) -> str:
    return CANDIDATE if stable_number(payment_id, key) % 100 < percent else CONTROL


class Place(NamedTuple):
    trial: Trial | None = None  # whose policy routes it: only in the candidate's arm
    arm: str = ""
    stage_id: int | None = None  # only for the decision that enrols it


NO_EXPERIMENT = Place()


def place_of(context: Context, config: Config, trials: Sequence[Trial], *, is_new: bool) -> Place:
    if not trials:
        return NO_EXPERIMENT
    earlier = RouteDecision.objects.filter(payment_id=context.payment_id).order_by("created_at")
    # Its first decision stands, or a step of a rollout could move it between two attempts.
    if not is_new and (first := earlier.values_list("stage__experiment", "arm").first()):
        return next(
            (_place(each, first[1]) for each in trials if each.key == first[0]), NO_EXPERIMENT
        )
    trial = trials[0]
    is_small = (context.amount or 0) <= trial.max_amounts.get(context.currency, -1)
    if not is_small or gather_facts(context, config)["risk_level"] != "low":
        return NO_EXPERIMENT
    return _place(trial, arm_of(context.payment_id, trial.key, trial.percent), trial.stage_id)


def _place(trial: Trial, arm: str, stage_id: int | None = None) -> Place:
    return Place(trial if arm == CANDIDATE else None, arm, stage_id)
