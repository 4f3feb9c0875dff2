"""What the engine answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from routing.engine.config import Override, Route
from routing.engine.metrics import HealthState, Rate
from routing.engine.policy import Rule


class Reason(StrEnum):
    METHOD_DISABLED = "method_disabled"
    ROUTE_DISABLED = "route_disabled"
    PROVIDER_DISABLED = "provider_disabled"
    PROVIDER_FROZEN = "provider_frozen"
    PROVIDER_NOT_ASSIGNED = "provider_not_assigned"
    PROVIDER_OFF_FOR_MERCHANT = "provider_off_for_merchant"
    CREDENTIAL_MISSING = "credential_missing"
    OPERATOR_NOT_ENABLED = "operator_not_enabled"
    OUTSIDE_HOURS = "outside_hours"
    CURRENCY_NOT_SUPPORTED = "currency_not_supported"
    AMOUNT_BELOW_MINIMUM = "amount_below_minimum"
    AMOUNT_ABOVE_MAXIMUM = "amount_above_maximum"
    AMOUNT_PRECISION = "amount_precision_not_supported"
    MANUAL_CAPTURE_NOT_SUPPORTED = "manual_capture_not_supported"
    THREE_DS_NOT_SUPPORTED = "three_ds_not_supported"
    TOKEN_NOT_USABLE = "token_not_usable"
    ALREADY_TRIED = "already_tried"
    PAYMENT_BLOCKED = "payment_blocked"
    BLOCKED_BY_RULE = "blocked_by_rule"
    NOT_ON_PATH = "not_on_path"
    FALLBACK_NOT_ALLOWED = "fallback_not_allowed"
    FALLBACK_PAUSED = "fallback_paused"
    ATTEMPT_LIMIT_REACHED = "attempt_limit_reached"
    DISABLED_MANUAL = "disabled_manual"
    DISABLED_AUTOMATIC = "disabled_automatic"


class Outcome(StrEnum):
    ROUTED = "routed"
    NO_ROUTE = "no_route"
    BLOCKED = "blocked"
    HELD = "held"  # there is a route, but a person must release the payment first


class Estimate(NamedTuple):
    fee: int
    cost_model: str
    version: int


class Candidate(NamedTuple):
    route: Route
    reasons: tuple[Reason, ...] = ()
    health: HealthState = HealthState.HEALTHY
    health_share: int = 100  # the percent of payments in which it keeps its place
    is_demoted: bool = False  # unhealthy, and this payment is outside its share
    is_last_resort: bool = False  # disabled automatically, but there is nothing else
    forced_by: int | None = None  # an override's id
    path_step: int | None = None
    estimate: Estimate | None = None
    rate: Rate | None = None
    score_parts: tuple[tuple[str, float], ...] = ()
    score: float | None = None
    traffic_share: float | None = None  # in percent, under the adaptive strategy

    @property
    def eligible(self) -> bool:
        return not self.reasons


class Match(NamedTuple):
    owner: str
    rule: Rule
    applied: bool  # False for a path that a higher one outranks


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    candidates: tuple[Candidate, ...]  # the eligible ones, best first, then the rest
    strategy: str
    risk_level: str
    constraints: tuple[str, ...]  # what risk demands, as rule actions
    matches: tuple[Match, ...]
    overrides: tuple[Override, ...]
    metrics_are_stale: bool
    # By account, the share of payments like this one that would go there first.
    chances: Mapping[str, float]

    @property
    def selected(self) -> Route | None:
        return self.candidates[0].route if self.outcome is Outcome.ROUTED else None

    @property
    def probability(self) -> float | None:
        """Of the choice that was made."""
        return self.chances[self.selected.account] if self.selected else None
