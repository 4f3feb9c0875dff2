"""Policies in words, and the lines that differ between two."""

from routing.engine import Action, Policy, Rule


def describe_conditions(rule: Rule) -> str:
    return " and ".join(map(str, rule.conditions)) or "always"


def describe_action(rule: Rule) -> str:
    sign = "+" if rule.action == Action.BOOST else ""
    targets = [f"{t.account} {t.value:{sign}}" if t.value else t.account for t in rule.targets]
    joined = (" → " if rule.action == Action.ROUTE_TO else ", ").join(targets)
    return f"{rule.action} {joined}{' only' if rule.exclusive else ''}".strip()


def describe_rule(rule: Rule) -> str:
    when, then = describe_conditions(rule), describe_action(rule)
    return f"{rule.name} (priority {rule.priority}): {when} ⇒ {then}"


def describe_change(subject: str, before: str, after: str) -> str:
    if before and after:
        return f"{subject}: {before} → {after}"
    return f"{subject} {'added' if after else 'removed'}: {before or after}"


def diff(old: Policy, new: Policy) -> list[tuple[str, str, str]]:
    """What changes, as (subject, before, after). One side is empty for a rule added or removed."""
    before, after = _lines(old), _lines(new)
    return [
        (key.partition(":")[0], before.get(key, ""), after.get(key, ""))
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def describe_settings(policy: Policy) -> dict[str, str]:
    shown = ", ".join(policy.checkout_methods)
    others = "only" if policy.checkout_hides_others else "first"
    return {
        "Strategy": policy.strategy or "default",
        "Score weights": ", ".join(f"{part} {n}" for part, n in vars(policy.weights).items()),
        "Adaptive limits": ", ".join(f"{name} {n}" for name, n in vars(policy.adaptation).items()),
        "Attempt limit": str(policy.max_attempts or "default"),
        "Fallback reasons": ", ".join(policy.fallback_reasons) or "none",
        "Medium risk": policy.medium_risk_action or "allow",
        "High risk": policy.high_risk_action or "allow",
        "Checkout": f"{shown} {others}" if shown else "every method",
    }


def _lines(policy: Policy) -> dict[str, str]:
    return describe_settings(policy) | {f"Rule:{r.id}": describe_rule(r) for r in policy.rules}
