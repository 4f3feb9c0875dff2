"""Checks a policy before it can be published."""

from collections.abc import Sequence

from routing.countries import GLOBAL, country_of
from routing.engine import Config, Context, Policy
from routing.engine.facts import gather_facts
from routing.policies.findings import ERROR, WARNING, Finding, some
from routing.policies.rule_checks import check_rules
from routing.policies.traffic_checks import Trial, check_traffic


def find_faults(policy: Policy, configs: Sequence[Config], merchant_id: str = "") -> list[Finding]:
    """`configs` holds each active method as it is now. Errors come first."""
    lasting = [each.lasting() for each in configs]  # a policy is judged by what stays
    trials = [
        (_trial(each, policy, merchant_id), _trial(each.with_policy(policy), policy, merchant_id))
        for each in lasting
    ]
    findings = list(check_traffic(policy, trials))
    for config in (each.with_policy(policy) for each in lasting[:1]):
        binding = config.platform_policy.rules if merchant_id else ()
        findings += check_rules(policy, binding=binding, max_attempts=config.max_attempts)
    active = {each.method.code for each in configs}
    if unknown := [code for code in policy.checkout_methods if code not in active]:
        message = f"Checkout lists {some(unknown)}, which is unknown or switched off."
        findings.append(Finding(WARNING, "unknown_method", message))
    return sorted(findings, key=lambda finding: finding.level != ERROR)


def _trial(config: Config, policy: Policy, merchant_id: str) -> Trial:
    method, country = config.method, country_of(config.method.code)
    known = ["method", "method_type", "operator"]
    if country != GLOBAL:
        known.append("country")
    if len(method.currencies or ()) == 1:
        known.append("currency")
    if merchant_id:
        known += ["merchant", "merchant_category", "merchant_risk_tier"]
    context = Context(merchant_id, "", method.code, country, currency=method.currency)
    facts = gather_facts(context, config)
    return Trial(config, policy.owner, {name: facts[name] for name in known})
