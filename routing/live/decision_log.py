"""One log line for each stored decision."""

import logging

from routing.engine import Config, Decision, evidence
from routing.models import RouteDecision

logger = logging.getLogger("routing.decision_log")  # log filters rely on the name


def log_decision(stored: RouteDecision, decision: Decision, config: Config) -> None:
    if not logger.isEnabledFor(logging.INFO):
        return
    # Whoever made an attempt from this row left it there. `stored.attempt` could run a query.
    attempt = stored._state.fields_cache.get("attempt")
    candidates = decision.candidates
    fields = {
        "event": "route.decided",
        "payment_id": stored.payment_id,
        "payment_attempt_id": attempt.pk if attempt else None,
        "route_decision_id": stored.pk,
        "merchant_id": stored.merchant_id,
        "environment": stored.environment,
        "outcome": stored.outcome,
        "is_fallback": stored.is_fallback,
        "selected_route_id": f"{stored.method}:{stored.account}" if stored.provider else None,
        "provider_id": stored.provider or None,
        "policy_version": config.platform_policy.version or None,
        "merchant_policy_version": config.merchant_policy and config.merchant_policy.version,
        "strategy": decision.strategy,
        "candidate_count": len(candidates),
        "rejection_reasons": {c.route.account: c.reasons for c in candidates if c.reasons},
        "score_components": {
            c.route.account: dict(c.score_parts) for c in candidates if c.score_parts
        },
        "metric_snapshot_id": evidence.digest(stored.metrics)[:16],
    }
    result = stored.account or stored.outcome
    logger.info("%s: %s -> %s", stored.payment_id, stored.method, result, extra={"fields": fields})
