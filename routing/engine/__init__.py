"""The routing decision: plain functions of their arguments, so any decision can be replayed."""

from routing.engine.config import (
    Config,
    CostModel,
    Merchant,
    Method,
    Override,
    OverrideAction,
    Route,
    Terms,
    account_name,
)
from routing.engine.context import Context
from routing.engine.decide import ENGINE_VERSION, decide
from routing.engine.metrics import HealthState, Metrics, RouteMetrics
from routing.engine.policy import Action, Adaptation, Policy, Rule, Target, Weights
from routing.engine.result import Candidate, Decision, Outcome, Reason

__all__ = [
    "ENGINE_VERSION",
    "Action",
    "Adaptation",
    "Candidate",
    "Config",
    "Context",
    "CostModel",
    "Decision",
    "HealthState",
    "Merchant",
    "Method",
    "Metrics",
    "Outcome",
    "Override",
    "OverrideAction",
    "Policy",
    "Reason",
    "Route",
    "RouteMetrics",
    "Rule",
    "Target",
    "Terms",
    "Weights",
    "account_name",
    "decide",
]
