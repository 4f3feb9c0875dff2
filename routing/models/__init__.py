"""The tables."""

from routing.models.backtests import Backtest, BacktestStatus
from routing.models.catalogue import MethodType, PayinMethod, ProviderRoute
from routing.models.costs import CostModel
from routing.models.decisions import ConfigSnapshot, RouteDecision
from routing.models.experiments import Experiment, ExperimentKind, ExperimentStage, ExperimentStatus
from routing.models.health import AttemptSample, RouteHealth
from routing.models.overrides import Override
from routing.models.policies import Policy, PolicyError, PolicyEvent, PolicyStatus, Rule
from routing.models.preferences import MethodPriority, ProviderAssignment, RoutingOptions
from routing.models.readings import AccountReading
from routing.models.revisions import Revision
from routing.models.shadows import Shadow, ShadowDecision
from routing.models.weights import TrafficWeights, WeightsVersion

__all__ = [
    "AccountReading",
    "AttemptSample",
    "Backtest",
    "BacktestStatus",
    "ConfigSnapshot",
    "CostModel",
    "Experiment",
    "ExperimentKind",
    "ExperimentStage",
    "ExperimentStatus",
    "MethodPriority",
    "MethodType",
    "Override",
    "PayinMethod",
    "Policy",
    "PolicyError",
    "PolicyEvent",
    "PolicyStatus",
    "ProviderAssignment",
    "ProviderRoute",
    "Revision",
    "RouteDecision",
    "RouteHealth",
    "RoutingOptions",
    "Rule",
    "Shadow",
    "ShadowDecision",
    "TrafficWeights",
    "WeightsVersion",
]
