"""A policy version, as the engine reads it."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from routing.engine.conditions import Condition

# The only failures that a policy may let fall back: each proves that nothing was taken, and none
# is the payer's or the operator's own refusal. `unspecified` is left out because it may hide one.
SAFE_FALLBACK_REASONS = (
    "provider_unavailable",
    "provider_authentication",
    "provider_rejected",
    "amount_not_supported",
)


class Action(StrEnum):
    ROUTE_TO = "route_to"
    SPLIT = "split"
    BOOST = "boost"
    BLOCK_PROVIDER = "block_provider"
    BLOCK_PAYMENT = "block_payment"
    REQUIRE_3DS = "require_3ds"
    REQUIRE_MANUAL_CAPTURE = "require_manual_capture"
    HOLD_FOR_REVIEW = "hold_for_review"


PATH_ACTIONS = (Action.ROUTE_TO, Action.SPLIT)
TARGETED_ACTIONS = (*PATH_ACTIONS, Action.BOOST, Action.BLOCK_PROVIDER)


def account_matches(name: str, account: str) -> bool:
    """`pawapay` names every account at PawaPay; `pawapay/spare` names one."""
    return name == account or name == account.partition("/")[0]


@dataclass(frozen=True)
class Target:
    account: str
    value: int = 0  # a split's weight, or a boost's points


@dataclass(frozen=True)
class Rule:
    id: str  # the same in every version, so that editing a policy does not reshuffle a split
    name: str
    action: str
    priority: int = 50
    conditions: tuple[Condition, ...] = ()
    targets: tuple[Target, ...] = ()
    exclusive: bool = False  # no fallback beyond the targets


@dataclass(frozen=True)
class Weights:
    """The most points that each part of the `score` strategy can give or take."""

    success: int = 100
    cost: int = 10
    latency: int = 5
    risk: int = 10
    preference: int = 10
    degradation: int = 30


@dataclass(frozen=True)
class Adaptation:
    """The limits on the `adaptive` strategy. Shares are in percent of a method's traffic."""

    min_samples: int = 30  # of a route, before it can lose traffic
    confidence: int = 70  # percent, that another route is better
    cooldown_minutes: int = 5
    max_shift: int = 25
    floor: int = 1  # that the first route keeps, and that the others share, to go on learning


@dataclass(frozen=True)
class Policy:
    """With its defaults, it is the policy in force where none is published."""

    owner: str = "platform"
    version: int = 0
    rules: tuple[Rule, ...] = ()  # highest priority first
    strategy: str = ""  # priority, score or adaptive; empty defers to the platform's
    weights: Weights = Weights()
    adaptation: Adaptation = Adaptation()
    max_attempts: int | None = None
    fallback_reasons: tuple[str, ...] = SAFE_FALLBACK_REASONS
    medium_risk_action: str = Action.REQUIRE_3DS.value
    high_risk_action: str = Action.HOLD_FOR_REVIEW.value
    checkout_methods: tuple[str, ...] = ()  # shown first, in this order
    checkout_hides_others: bool = False

    @cached_property
    def fields_read(self) -> frozenset[str]:
        return frozenset(each.field for rule in self.rules for each in rule.conditions)
