"""Shorthand for calling the engine with no database."""

from dataclasses import replace

from routing.engine import (
    Config,
    Context,
    Method,
    Metrics,
    Policy,
    Route,
    RouteMetrics,
    Rule,
    decide,
)
from routing.rule_syntax import read_conditions, read_targets
from tests.support import control

NOW = 1_800_000_000
CONTEXT = Context(
    "mer_1", "production", "PAYIN_ORANGE_CI", "CI", 5000, "XOF", payment_id="txn_1", at=NOW
)
METHOD = Method("PAYIN_ORANGE_CI", operator="Orange", currency="XOF", currencies=("XOF",))


def routes(**changes):
    """Routes a, b and c in that order. `b={...}` changes one."""
    return tuple(
        replace(Route(name, "CODE", priority, credential_id=priority), **changes.get(name, {}))
        for priority, name in enumerate("abc", start=1)
    )


def rule(action, *targets, **fields):
    row = control.rule(action, *targets, **fields)
    row["conditions"], row["targets"] = (
        read_conditions(row["conditions"]),
        read_targets(action, row["targets"]),
    )
    return Rule(id=row.pop("id", "rule_1"), **row)


def policy(*rules, **settings):
    return Policy(rules=tuple(sorted(rules, key=lambda each: -each.priority)), **settings)


def metrics(age=0, **measured):
    known = tuple(RouteMetrics(name, **each) for name, each in measured.items())
    return Metrics(NOW - age, known, weights_from="a")


def decision(*rules, context=None, measured=None, settings=None, **config):
    config = {
        "method": METHOD,
        "routes": routes(),
        "platform_policy": policy(*rules, **settings or {}),
        **config,
    }
    return decide(replace(CONTEXT, **context or {}), Config(**config), measured or metrics())


def order(result):
    return "".join(each.route.provider for each in result.candidates if each.eligible)


def reasons(result):
    return {each.route.provider: list(each.reasons) for each in result.candidates if each.reasons}
