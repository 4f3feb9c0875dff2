"""Policies in words, and the lines that differ between two."""

from django.utils.translation import gettext as _

from routing.engine import Action, CostModel, Policy, Rule
from routing.wording.terms import word


def describe_conditions(rule: Rule | CostModel) -> str:
    return _(" and ").join(map(str, rule.conditions)) or _("always")


def describe_action(rule: Rule) -> str:
    sign = "+" if rule.action == Action.BOOST else ""
    targets = [f"{t.account} {t.value:{sign}}" if t.value else t.account for t in rule.targets]
    joined = (" → " if rule.action == Action.ROUTE_TO else ", ").join(targets)
    action = f"{rule.action} {joined}".strip()
    return _("{these} only").format(these=action) if rule.exclusive else action


def describe_rule(rule: Rule) -> str:
    when, then = describe_conditions(rule), describe_action(rule)
    return _("{name} (priority {priority}): {when} ⇒ {then}").format(
        name=rule.name, priority=rule.priority, when=when, then=then
    )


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
    checkout = _("{these} only") if policy.checkout_hides_others else _("{these} first")
    return {
        _("Strategy"): word(policy.strategy) or _("default"),
        _("Score weights"): ", ".join(
            f"{word(part)} {n}" for part, n in vars(policy.weights).items()
        ),
        _("Adaptive limits"): ", ".join(
            f"{word(name)} {n}" for name, n in vars(policy.adaptation).items()
        ),
        _("Attempt limit"): str(policy.max_attempts or _("default")),
        _("Fallback reasons"): ", ".join(policy.fallback_reasons) or _("none"),
        _("Medium risk"): policy.medium_risk_action or _("allow"),
        _("High risk"): policy.high_risk_action or _("allow"),
        _("Checkout"): checkout.format(these=shown) if shown else _("every method"),
    }


def _lines(policy: Policy) -> dict[str, str]:
    subject = _("Rule")
    return describe_settings(policy) | {f"{subject}:{r.id}": describe_rule(r) for r in policy.rules}
