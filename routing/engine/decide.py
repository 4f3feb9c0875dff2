from collections.abc import Sequence

from routing.engine import adaptive, eligibility, fallback, scoring
from routing.engine.chances import chances
from routing.engine.config import Config
from routing.engine.context import Context
from routing.engine.cost import estimate
from routing.engine.facts import gather_facts
from routing.engine.health import check_health, overrides_in_force
from routing.engine.metrics import Metrics
from routing.engine.policy import Action
from routing.engine.ranking import rank
from routing.engine.result import Candidate, Decision, Outcome, Reason
from routing.engine.risk import risk_constraints
from routing.engine.rules import apply_rules

# Raise it with any change that could give a stored decision another answer.
ENGINE_VERSION = 1
NO_METRICS = Metrics()


def decide(context: Context, config: Config, metrics: Metrics = NO_METRICS) -> Decision:
    facts = gather_facts(context, config)
    level = facts["risk_level"]
    verdict = apply_rules(config, facts, context.payment_id)
    constraints = risk_constraints(context, config, level, verdict.demands)
    overrides = overrides_in_force(config.overrides, context)
    is_stale = metrics.is_stale(context.at)
    ranker = config.ranker
    by_score = ranker.strategy == "score" and not is_stale

    against_all = fallback.obstacles(context, config, overrides)
    if Action.BLOCK_PAYMENT in constraints:
        against_all.append(Reason.PAYMENT_BLOCKED)
    # Every route is a candidate, even one that is off, so the evidence says why it lost.
    candidates = [
        Candidate(
            route,
            reasons=(
                *eligibility.obstacles(route, context, config.method, constraints),
                *verdict.objections(route),
                *against_all,
            ),
            path_step=verdict.path_step(route),
            estimate=estimate(route, context, facts),
        )
        for route in config.routes
    ]
    candidates = check_health(candidates, context, metrics, overrides, demote_degraded=not by_score)

    eligible = [each for each in candidates if not each.reasons]
    if by_score:
        eligible = [each._replace(rate=scoring.trusted_rate(each, metrics)) for each in eligible]
        parts = scoring.score_parts(
            eligible,
            verdict=verdict,
            weights=ranker.weights,
            metrics=metrics,
            amount=context.amount,
            risk_level=level,
        )
    else:
        parts = [scoring.priority_parts(each, verdict) for each in eligible]
    scored = list(map(scoring.with_score, eligible, parts))
    ranked = rank(scored + [each for each in candidates if each.reasons])

    strategy, draw = "score" if by_score else "priority", None
    # A boost gives some payments an order of their own, which the weights were not learned on.
    if ranker.strategy == "adaptive" and not is_stale and not verdict.boosts:
        cap = config.merchant.adaptive_cap
        draw = adaptive.Draw(context, metrics, ranker.adaptation.floor, cap)
        if adaptive.has_a_say(ranked):
            strategy, ranked = "adaptive", draw.reorder(ranked)

    outcome = _outcome(scored, constraints)
    return Decision(
        outcome=outcome,
        candidates=ranked,
        strategy=strategy,
        risk_level=level,
        constraints=tuple(sorted(constraints)),
        matches=tuple(verdict.matches),
        overrides=tuple(overrides),
        metrics_are_stale=is_stale,
        chances=chances(scored, verdict.path_rules, draw) if outcome is Outcome.ROUTED else {},
    )


def _outcome(eligible: Sequence[Candidate], constraints: set[str]) -> Outcome:
    if Action.BLOCK_PAYMENT in constraints:
        return Outcome.BLOCKED
    if not eligible:
        return Outcome.NO_ROUTE
    return Outcome.HELD if Action.HOLD_FOR_REVIEW in constraints else Outcome.ROUTED
