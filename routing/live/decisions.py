"""Making a decision on the record."""

from typing import Any

from django.db import transaction

from routing.engine import ENGINE_VERSION, Context, Decision, evidence
from routing.health.snapshot import Health
from routing.live.allocation import NO_EXPERIMENT, Place
from routing.live.decision_log import log_decision
from routing.live.router import Router
from routing.models import ConfigSnapshot, RouteDecision


def decide_with_evidence(
    router: Router, context: Context, health: Health
) -> tuple[Decision, dict[str, Any]]:
    """The decision, and the fields of its RouteDecision."""
    decision, metrics = router.decide(context, health)
    route, document = decision.selected, evidence.dump(context)
    return decision, {
        "merchant_id": context.merchant_id,
        "environment": context.environment,
        "payment_id": context.payment_id,
        "attempt_number": context.attempt_number,
        "method": context.method,
        "provider": route.provider if route else "",
        "account_label": route.account_label if route else "",
        "probability": decision.probability,
        "outcome": decision.outcome.value,
        "is_fallback": bool(context.tried),
        "rejections": " ".join(sorted({r for each in decision.candidates for r in each.reasons})),
        "result": evidence.dump_decision(decision),
        "metrics": metrics,
        "context": document,
        "context_hash": evidence.digest(document),
        "config_id": router.hash,
        "engine_version": ENGINE_VERSION,
    }


def decide_and_record(
    router: Router,
    context: Context,
    health: Health,
    *,
    attempt_number: int,
    place: Place = NO_EXPERIMENT,
) -> tuple[Decision, RouteDecision]:
    """`attempt_number` also counts the payer's earlier rounds, which the context does not."""
    decision, fields = decide_with_evidence(router, context, health)
    fields.update(attempt_number=attempt_number, arm=place.arm, stage_id=place.stage_id)
    if not router.is_stored:
        store_snapshot(router.document)
        transaction.on_commit(lambda: setattr(router, "is_stored", True))
    stored = RouteDecision(**fields)
    stored.save()
    # By then it is certain, it has its attempt, and no lock is held. Robust: a fault in logging
    # must not fail the request, nor skip the nudge that comes after it.
    transaction.on_commit(lambda: log_decision(stored, decision, router.config), robust=True)
    return decision, stored


def store_snapshot(document: evidence.Document) -> str:
    snapshot = ConfigSnapshot(hash=evidence.digest(document), document=document)
    ConfigSnapshot.objects.bulk_create([snapshot], ignore_conflicts=True)
    return snapshot.hash
