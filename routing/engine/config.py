"""The configuration that bears on one merchant, environment and method."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from routing.engine.conditions import Condition
from routing.engine.policy import Policy, account_matches

NO_POLICY = Policy()


def account_name(provider: str, label: str) -> str:
    return f"{provider}/{label}" if label else provider


@dataclass(frozen=True)
class Merchant:
    category: str = ""
    risk_tier: str = "low"
    adaptive_cap: int = 100  # the most of its traffic, in percent, that may leave its own order


@dataclass(frozen=True)
class Method:
    code: str
    type: str = "mobile_money"
    operator: str = ""
    is_active: bool = True
    currency: str = ""  # the one that limits are stated in; empty for a global method
    currencies: tuple[str, ...] | None = None  # None: any
    min_amount: int | None = None
    max_amount: int | None = None


@dataclass(frozen=True)
class CostModel:
    name: str
    version: int
    currency: str
    starts_at: int = 0
    fixed: int = 0
    basis_points: int = 0
    minimum: int | None = None
    maximum: int | None = None
    conditions: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class Terms:
    """What the provider lets the merchant's account collect by a route, in one currency."""

    currency: str
    min_amount: int | None = None
    max_amount: int | None = None
    whole_units: bool = False


@dataclass(frozen=True)
class Route:
    provider: str
    provider_method_code: str
    priority: int
    credential_id: int | None  # the merchant's account for this route, if it has one
    account_label: str = ""
    is_active: bool = True
    provider_status: str = "active"
    assignment: str = "active"  # of the provider to the merchant: active, inactive or missing
    currencies: tuple[str, ...] | None = None
    whole_unit_currencies: tuple[str, ...] = ()
    min_amount: int | None = None
    max_amount: int | None = None
    hours: tuple[int, int] | None = None  # from and until, in minutes of the UTC day
    capabilities: tuple[str, ...] = ()
    flow: str = ""
    method_priority: int = 50
    psp_priority: int = 50
    fraud_protection: int = 50
    costs: tuple[CostModel, ...] = ()
    terms: tuple[Terms, ...] | None = None  # None: not known. Empty: the account lacks the operator

    @cached_property
    def account(self) -> str:
        return account_name(self.provider, self.account_label)

    def is_named(self, name: str) -> bool:
        return account_matches(name, self.account)


class OverrideAction(StrEnum):
    DISABLE = "disable"
    FORCE = "force"
    PROBATION = "probation"
    PAUSE_FALLBACK = "pause_fallback"


@dataclass(frozen=True)
class Override:
    """Already narrowed to this merchant and method. Empty scopes match everything."""

    id: int
    action: str
    starts_at: int
    expires_at: int
    provider: str = ""
    account: str = ""  # exactly this one, where the scope is a route
    country: str = ""
    currency: str = ""
    incident: str = ""

    def covers(self, account: str) -> bool:
        return self.account in ("", account) and self.provider in ("", account.partition("/")[0])


@dataclass(frozen=True)
class Config:
    method: Method
    routes: tuple[Route, ...]
    merchant: Merchant = Merchant()
    platform_policy: Policy = NO_POLICY
    merchant_policy: Policy | None = None
    overrides: tuple[Override, ...] = ()  # newest first
    default_max_attempts: int = 3

    @cached_property
    def policies(self) -> tuple[Policy, ...]:
        """The merchant's first, because it may reorder what the platform's allows."""
        return tuple(filter(None, [self.merchant_policy, self.platform_policy]))

    @cached_property
    def ranker(self) -> Policy:
        """The policy whose strategy ranks the routes."""
        return next((each for each in self.policies if each.strategy), self.platform_policy)

    def lasting(self) -> "Config":
        """Without what passes: overrides and opening hours."""
        return replace(
            self, overrides=(), routes=tuple(replace(r, hours=None) for r in self.routes)
        )

    def with_policy(self, policy: Policy) -> "Config":
        """With `policy` in place of its owner's."""
        if policy.owner == "merchant":
            return replace(self, merchant_policy=policy)
        return replace(self, platform_policy=policy)

    @property
    def max_attempts(self) -> int:
        allowed = self.platform_policy.max_attempts or self.default_max_attempts
        return min(allowed, self.policies[0].max_attempts or allowed)
