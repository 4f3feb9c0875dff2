"""Which arm of an experiment a payment is in."""

from collections.abc import Mapping
from typing import Any, NamedTuple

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


def enrolment(trial: Trial, context: Context, config: Config, *, is_new: bool) -> dict[str, Any]:
    """The `arm` and `stage_id` of the payment's next decision. Empty if it takes no part."""
    earlier = RouteDecision.objects.filter(payment_id=context.payment_id).order_by("created_at")
    # Its first decision stands, or a step of a rollout could move it between two attempts.
    if not is_new and (first := earlier.values_list("stage__experiment", "arm").first()):
        return {"arm": first[1]} if first[0] == trial.key else {}
    is_small = (context.amount or 0) <= trial.max_amounts.get(context.currency, -1)
    if not is_small or gather_facts(context, config)["risk_level"] != "low":
        return {}
    return {"arm": arm_of(context.payment_id, trial.key, trial.percent), "stage_id": trial.stage_id}
