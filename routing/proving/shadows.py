"""Shadows read decisions once they are committed, so a payment never waits on one."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, F, OuterRef
from django.utils import timezone
from django.utils.translation import gettext

from routing.engine import Config, Context, Metrics, decide, evidence
from routing.health.snapshot import Health
from routing.live.decisions import store_snapshot
from routing.live.table import current_table, mark_changed
from routing.models import (
    Policy,
    PolicyError,
    PolicyStatus,
    RouteDecision,
    Shadow,
    ShadowDecision,
)
from routing.policies.audit import Actor, changing, move, policies_locked
from routing.proving.replay import Replayer

STATUSES = (
    PolicyStatus.DRAFT,
    PolicyStatus.VALIDATED,
    PolicyStatus.APPROVED,
    PolicyStatus.SCHEDULED,
)
BATCH = 2000
# A decision is stamped before its transaction commits, so it can appear behind a newer one.
OVERLAP = timedelta(seconds=30)


def start_shadow(policy: Policy, user: User) -> Shadow:
    """Of the policy as it is now. Later edits to a draft need a new shadow."""
    with changing(policy, "shadowed", *STATUSES):
        if policy.shadows.filter(ended_at=None).exists():
            raise PolicyError(gettext("It is already running in shadow."))
        compiled = policy.for_engine()
        shadow = policy.shadows.create(
            snapshot_id=store_snapshot(evidence.dump(compiled)),
            fields_read=sorted(compiled.fields_read),
            user=user,
        )
        move(policy, "shadow_started", user)
        mark_changed()
    return shadow


def stop_shadow(policy: Policy, actor: Actor) -> None:
    with policies_locked(policy):
        if policy.shadows.filter(ended_at=None).update(ended_at=timezone.now()):
            move(policy, "shadow_stopped", actor)
            mark_changed()


def evaluate_shadows() -> None:
    for shadow in Shadow.objects.filter(ended_at=None).select_related("policy"):
        if shadow.policy.status in STATUSES:
            _evaluate_batch(shadow)
        else:
            stop_shadow(shadow.policy, None)


def _evaluate_batch(shadow: Shadow) -> None:
    policy, replayer, health = shadow.policy, Replayer(), current_table().health
    live = RouteDecision.objects.filter(
        ~Exists(ShadowDecision.objects.filter(shadow=shadow, decision=OuterRef("pk"))),
        environment=policy.environment,
        created_at__gte=max(shadow.started_at, shadow.read_until - OVERLAP),
    )
    if policy.merchant_id:
        live = live.filter(merchant=policy.merchant_id)
    read_until = timezone.now()
    records = list(live.defer("result").order_by("created_at")[:BATCH])
    if len(records) == BATCH:
        read_until = records[-1].created_at
    rows = [_evaluate(shadow, record, replayer, health) for record in records]
    with transaction.atomic():
        # If another worker has got there first, these are counted already.
        if Shadow.objects.filter(pk=shadow.pk, evaluated=shadow.evaluated).update(
            read_until=read_until,
            evaluated=F("evaluated") + len(rows),
            disagreed=F("disagreed") + sum(row.result is not None for row in rows),
            failed=F("failed") + sum(bool(row.error) for row in rows),
        ):
            ShadowDecision.objects.bulk_create(rows)


def _evaluate(
    shadow: Shadow, record: RouteDecision, replayer: Replayer, health: Health
) -> ShadowDecision:
    row = ShadowDecision(shadow=shadow, decision=record, agrees=False)
    try:
        config = replayer.config(record.config_id).with_policy(replayer.policy(shadow.snapshot_id))
        context = evidence.load(Context, record.context)
        decision = decide(context, config, _metrics(record, config, health))
    except Exception as error:
        row.error = f"{type(error).__name__}: {error}"[:300]
        return row
    row.outcome = decision.outcome.value
    row.account = decision.selected.account if decision.selected else ""
    row.agrees = (row.outcome, row.account) == (record.outcome, record.account)
    row.result = None if row.agrees else evidence.dump_decision(decision)
    return row


def _metrics(record: RouteDecision, config: Config, health: Health) -> Metrics:
    """Those of the real decision. It kept rates only if it used them, so today's fill the gap."""
    stored = evidence.load(Metrics, record.metrics)
    if config.ranker.strategy != "score" or any(each.rates for each in stored.routes):
        return stored
    accounts = tuple(route.account for route in config.routes)
    now, _ = health.metrics(
        record.merchant_id, record.environment, record.method, accounts, "score"
    )
    return stored.with_rates(now.routes)
