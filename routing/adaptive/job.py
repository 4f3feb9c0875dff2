"""Each minute, feeds the newest outcomes to adaptive routing and stores the weights it gives."""

import logging
from collections import defaultdict
from dataclasses import asdict
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Count, Q
from django.utils import timezone

from routing.adaptive.belief import Belief
from routing.adaptive.steering import Shift, Steering, learn, steer
from routing.countries import country_of
from routing.engine import account_name, decide
from routing.engine.ranking import usual_order
from routing.health.outcomes import settled_before
from routing.live.router import Router
from routing.live.table import Table, current_table
from routing.models import Revision, RouteDecision, TrafficWeights

logger = logging.getLogger(__name__)

# After the scheduler was down, older outcomes would be taken for news.
LONGEST_CATCH_UP = timedelta(minutes=30)
Scope = tuple[str, str, str]  # merchant, environment and method
Outcomes = dict[str, tuple[int, int]]


@transaction.atomic
def adapt_weights() -> None:
    table = current_table()
    Revision.lock(Revision.WEIGHTS)
    now, cursor = timezone.now(), Revision.objects.get(pk=Revision.WEIGHTS).measured_at
    until = settled_before(now)
    since = max(filter(None, [cursor, until - LONGEST_CATCH_UP]))
    has_changed = False
    for scope, outcomes in _outcomes(since, until).items():
        try:
            with transaction.atomic():
                has_changed |= _adapt(scope, _adaptive_router(table, scope), outcomes, now)
        except Exception:  # one merchant's row must not freeze everyone's weights
            logger.exception("Could not adapt the weights of %s", scope)
    Revision.renew(Revision.WEIGHTS, measured_at=max(since, until))
    if has_changed:
        Revision.renew(Revision.HEALTH)


@transaction.atomic
def reset_weights(row: TrafficWeights, user: User) -> None:
    """Back to the usual order, with all that was learned forgotten."""
    Revision.lock(Revision.WEIGHTS)
    row.refresh_from_db()
    _store(row, Steering(), None, user)
    Revision.renew(Revision.HEALTH)


def steering_of(row: TrafficWeights) -> Steering:
    stored = row.memory.get("beliefs", {})
    beliefs = {name: Belief(**each) for name, each in stored.items()}
    return Steering(**row.memory | {"beliefs": beliefs}, weights=row.weights)


def estimates_of(state: Steering) -> dict[str, dict[str, float]]:
    return {
        name: {"samples": round(belief.samples), **belief.interval()._asdict()}
        for name, belief in state.beliefs.items()
    }


def _outcomes(since: datetime, until: datetime) -> dict[Scope, Outcomes]:
    # First attempts that were drawn, and no others. A fallback's payer has already met one failure,
    # and a rule's path gets payments of its own kind, so neither is a fair sample of a route.
    drawn = RouteDecision.objects.filter(
        created_at__gt=since,
        created_at__lte=until,
        attempt_number=1,
        outcome="routed",
        result__strategy="adaptive",
    )
    groups = drawn.values_list("merchant", "environment", "method", "provider", "account_label")
    counted = groups.annotate(Count("pk"), paid=Count("pk", filter=Q(sample__is_paid=True)))
    found: dict[Scope, Outcomes] = defaultdict(dict)
    for merchant, environment, method, provider, label, samples, paid in counted:
        found[merchant, environment, method][account_name(provider, label)] = samples, paid
    return found


def _adaptive_router(table: Table, scope: Scope) -> Router:
    routers = [table.router(*scope, trial=each) for each in (None, *table.trials(*scope[:2]))]
    return next((each for each in routers if each.config.ranker.strategy == "adaptive"), routers[0])


def _adapt(scope: Scope, router: Router, outcomes: Outcomes, now: datetime) -> bool:
    merchant_id, environment, method = scope
    context = router.context(now, country=country_of(method))
    config, at = router.config.lasting(), int(now.timestamp())
    eligible = (each for each in decide(context, config).candidates if each.eligible)
    accounts = [each.route.account for each in sorted(eligible, key=usual_order)]
    if not accounts:
        return False
    row, _ = TrafficWeights.objects.get_or_create(
        merchant_id=merchant_id, environment=environment, method=method
    )
    is_reordered, row.home = row.home != accounts[0], accounts[0]
    learned = learn(steering_of(row), accounts, outcomes, at)
    cap = config.merchant.adaptive_cap
    state, shift = steer(learned, accounts, config.ranker.adaptation, cap=cap, at=at)
    return _store(row, state, shift) or is_reordered


def _store(
    row: TrafficWeights, state: Steering, shift: Shift | None, user: User | None = None
) -> bool:
    row.memory = asdict(state)
    weights = row.memory.pop("weights")
    is_new = bool(user) or weights != row.weights
    if is_new:
        row.version, row.weights = row.version + 1, weights
        row.versions.create(
            version=row.version,
            weights=weights,
            shift=shift and shift._asdict(),
            estimates=estimates_of(state),
            user=user,
        )
    row.save()
    return is_new
