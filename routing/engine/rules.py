"""What the matching rules, taken together, ask for."""

from collections import defaultdict
from dataclasses import dataclass, field

from routing.engine.buckets import stable_number
from routing.engine.conditions import Facts, all_hold
from routing.engine.config import Config, Route
from routing.engine.policy import PATH_ACTIONS, Action, Rule
from routing.engine.result import Match, Reason


@dataclass
class Verdict:
    matches: list[Match] = field(default_factory=list)
    demands: set[str] = field(default_factory=set)  # actions on the payment as a whole
    blocked: list[str] = field(default_factory=list)
    boosts: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    path: list[str] = field(default_factory=list)
    path_rules: list[Rule] = field(default_factory=list)
    exclusive_paths: list[list[str]] = field(default_factory=list)

    def objections(self, route: Route) -> list[Reason]:
        reasons = []
        if any(map(route.is_named, self.blocked)):
            reasons.append(Reason.BLOCKED_BY_RULE)
        if any(not any(map(route.is_named, path)) for path in self.exclusive_paths):
            reasons.append(Reason.NOT_ON_PATH)
        return reasons

    def boost(self, route: Route) -> int:
        return sum(points for name, points in self.boosts.items() if route.is_named(name))

    def path_step(self, route: Route) -> int | None:
        return next((step for step, name in enumerate(self.path, 1) if route.is_named(name)), None)


def apply_rules(config: Config, facts: Facts, payment_id: str) -> Verdict:
    """Of each policy's paths the highest wins. Every other matching rule counts."""
    verdict = Verdict()
    for policy in config.policies:
        has_path = False
        for rule in policy.rules:
            if not all_hold(rule.conditions, facts):
                continue
            is_path = rule.action in PATH_ACTIONS
            applies = not (is_path and has_path)
            verdict.matches.append(Match(policy.owner, rule, applies))
            if applies:
                _apply(verdict, rule, payment_id)
            has_path |= is_path
    return verdict


def _apply(verdict: Verdict, rule: Rule, payment_id: str) -> None:
    accounts = [target.account for target in rule.targets]
    if rule.action in PATH_ACTIONS:
        verdict.path += _split(rule, payment_id) if rule.action == Action.SPLIT else accounts
        verdict.path_rules.append(rule)
        if rule.exclusive:
            verdict.exclusive_paths.append(accounts)
    elif rule.action == Action.BLOCK_PROVIDER:
        verdict.blocked += accounts
    elif rule.action == Action.BOOST:
        for target in rule.targets:
            verdict.boosts[target.account] += target.value
    else:
        verdict.demands.add(rule.action)


def _split(rule: Rule, payment_id: str) -> list[str]:
    """Every target, drawn by weight, so that the others share the traffic of one that is out."""
    number, left, order = stable_number(payment_id, rule.id), list(rule.targets), []
    while left:
        number, draw = divmod(number, sum(target.value for target in left))
        for target in left:
            if (draw := draw - target.value) < 0:
                break
        left.remove(target)
        order.append(target.account)
    return order
