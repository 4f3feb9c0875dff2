"""Measured health, and the overrides that stand in for it."""

from collections.abc import Sequence

from routing.engine.buckets import stable_number
from routing.engine.config import Override, OverrideAction
from routing.engine.context import Context
from routing.engine.metrics import HealthState, Metrics
from routing.engine.result import Candidate, Reason

# Percent of its usual traffic that a route keeps, so that we learn when it is well again.
DEGRADED_SHARE = MANUAL_PROBATION_SHARE = 10


def overrides_in_force(overrides: Sequence[Override], context: Context) -> list[Override]:
    return [
        each
        for each in overrides
        if each.starts_at <= context.at < each.expires_at
        and each.country in ("", context.country)
        and each.currency in ("", context.currency)
    ]


def check_health(
    candidates: Sequence[Candidate],
    context: Context,
    metrics: Metrics,
    overrides: Sequence[Override],
    *,
    demote_degraded: bool,
) -> list[Candidate]:
    checked = [_check(each, context, metrics, overrides, demote_degraded) for each in candidates]
    if any(each.eligible for each in checked):
        return checked
    # An automatic disable never leaves a payment with no route.
    return [
        each._replace(reasons=(), is_last_resort=True)
        if each.reasons == (Reason.DISABLED_AUTOMATIC,)
        else each
        for each in checked
    ]


def _check(
    candidate: Candidate,
    context: Context,
    metrics: Metrics,
    overrides: Sequence[Override],
    demote_degraded: bool,
) -> Candidate:
    account = candidate.route.account
    # Oldest first, so that the newest of each action is the one kept.
    manual = {each.action: each.id for each in reversed(overrides) if each.covers(account)}
    state, share = _measured(account, context, metrics)
    if state is HealthState.HEALTHY and not manual:
        return candidate
    if OverrideAction.DISABLE in manual:
        reasons = (*candidate.reasons, Reason.DISABLED_MANUAL)
        return candidate._replace(health=HealthState.DISABLED_MANUAL, reasons=reasons)
    if OverrideAction.FORCE in manual:
        return candidate._replace(health=state, forced_by=manual[OverrideAction.FORCE])
    if state is HealthState.DISABLED_AUTOMATIC:
        reasons = (*candidate.reasons, Reason.DISABLED_AUTOMATIC)
        return candidate._replace(health=state, reasons=reasons)
    if OverrideAction.PROBATION in manual:
        state, share = HealthState.PROBATION, min(share, MANUAL_PROBATION_SHARE)
    elif state is HealthState.DEGRADED and not demote_degraded:
        share = 100
    is_demoted = stable_number(context.payment_id, account) % 100 >= share
    return candidate._replace(health=state, health_share=share, is_demoted=is_demoted)


def _measured(account: str, context: Context, metrics: Metrics) -> tuple[HealthState, int]:
    measured = metrics.of(account)
    # The breaker is written as each attempt ends, so it holds even when the rates are stale.
    if measured and measured.probe_at is not None:
        if context.at < measured.probe_at:
            return HealthState.DISABLED_AUTOMATIC, 0
        return HealthState.PROBATION, measured.share
    if measured and measured.is_degraded and not metrics.is_stale(context.at):
        return HealthState.DEGRADED, DEGRADED_SHARE
    return HealthState.HEALTHY, 100
