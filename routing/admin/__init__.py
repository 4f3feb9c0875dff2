"""Methods, routes, policies, overrides and decisions in admin."""

from routing.admin import (
    backtests,
    changes,
    costs,
    credentials,
    decisions,
    experiments,
    health,
    methods,
    overrides,
    policies,
    providers,
    routes,
    rules,
    shadows,
    weights,
)

__all__ = [
    "backtests",
    "changes",
    "costs",
    "credentials",
    "decisions",
    "experiments",
    "health",
    "methods",
    "overrides",
    "policies",
    "providers",
    "routes",
    "rules",
    "shadows",
    "weights",
]
