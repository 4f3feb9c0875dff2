"""Routing a payment to its next attempt. Callers hold its lock."""

from collections.abc import Sequence

from django.conf import settings
from django.utils import timezone

from foundation.nudges import nudge
from payments.lifecycle.transitions import fail
from payments.models import (
    Attempt,
    Payment,
    ReviewStatus,
)
from payments.work.task_names import ADVANCE_ATTEMPT
from payments.work.timeline import record
from providers.outcomes import Failed, Failure
from providers.registry import adapters
from routing.engine import Action, Context, Decision, Outcome, account_name
from routing.engine.fallback import TOOK_NOTHING
from routing.engine.policy import SAFE_FALLBACK_REASONS
from routing.live.allocation import place_of
from routing.live.decisions import decide_and_record
from routing.live.router import Router
from routing.live.table import Table, current_table
from routing.models import RouteDecision


def route_payment(payment: Payment, table: Table, *, is_new: bool = False) -> None:
    """Decide, then store an attempt for a worker to send, or hold the payment, or fail it."""
    attempts = [] if is_new else list(payment.attempts.select_related("credential"))
    earlier = [attempt for attempt in attempts if attempt.round == payment.round]
    released = not is_new and _was_released(payment)
    scope = payment.merchant_id, payment.environment, payment.payment_method
    router = table.router(*scope)
    context = routing_context(router, payment, earlier, released=released)
    place = place_of(context, router.config, table.trials(*scope[:2]), is_new=is_new)
    if place.trial:
        router = table.router(*scope, trial=place.trial)
        context = routing_context(router, payment, earlier, released=released)
    decision, stored = decide_and_record(
        router, context, table.health, attempt_number=len(attempts) + 1, place=place
    )
    if decision.outcome is Outcome.ROUTED:
        _open_attempt(payment, decision, stored)
    elif decision.outcome is Outcome.HELD:
        payment.save()
        payment.reviews.create(round=payment.round, decision=stored)
        record(payment, "review.opened")
    elif decision.outcome is Outcome.BLOCKED:
        fail(payment, Failure.BLOCKED, "A rule or its risk level blocks it.")
    else:
        failure = Failure(earlier[-1].failure_code) if earlier else Failure.NO_ROUTE
        fail(payment, failure, "No route is eligible.")


def _was_released(payment: Payment) -> bool:
    return payment.reviews.filter(round=payment.round, status=ReviewStatus.RELEASED).exists()


def _open_attempt(payment: Payment, decision: Decision, stored: RouteDecision) -> None:
    route, estimate = decision.candidates[0].route, decision.candidates[0].estimate
    assert route.credential_id is not None  # eligibility requires one
    attempt = Attempt(
        payment=payment,
        number=stored.attempt_number,
        round=payment.round,
        payment_method=payment.payment_method,
        country=payment.country,
        phone=payment.phone,
        decision=stored,
        provider_id=route.provider,
        credential_id=route.credential_id,
        provider_method_code=route.provider_method_code,
        flow=route.flow,
        reference=adapters()[route.provider].new_reference(),
        estimated_fee=estimate.fee if estimate else None,
        due_at=timezone.now(),
    )
    # Kept on the payment, so that they bind the adapter and every later attempt.
    if Action.REQUIRE_MANUAL_CAPTURE in decision.constraints:
        payment.capture_method = "manual"
    if Action.REQUIRE_3DS in decision.constraints:
        payment.risk = {**payment.risk, "require_3ds": True}
    payment.current_attempt = attempt
    payment.save(update_fields=["current_attempt", "capture_method", "risk"])
    attempt.save()
    record(attempt, "attempt.created")
    nudge(ADVANCE_ATTEMPT, attempt.pk)


def after_failed_attempt(attempt: Attempt, outcome: Failed) -> None:
    payment = attempt.payment
    if not payment.is_open:
        return
    # The engine checks this too. It is money safety, so it does not rest on routing alone.
    if outcome.kind not in TOOK_NOTHING or outcome.failure not in SAFE_FALLBACK_REASONS:
        fail(payment, outcome.failure, f"No other provider is tried after {outcome.failure}.")
    elif not payment.is_pending:
        fail(payment, outcome.failure, "The authorization is gone.")
    elif obstacle := payment.obstacle_to_asking():
        fail(payment, outcome.failure, obstacle)
    else:
        route_payment(payment, current_table())


def routing_context(
    router: Router, payment: Payment, earlier: Sequence[Attempt] = (), *, released: bool = False
) -> Context:
    last, card = earlier[-1] if earlier else None, payment.card
    is_generated = payment.email.endswith(f"@{settings.GENERATED_EMAIL_DOMAIN}")
    return router.context(
        timezone.now(),
        payment_id=payment.pk,
        country=payment.country,
        amount=payment.amount,
        currency=payment.currency,
        phone=payment.phone,
        email="" if is_generated else payment.email,
        ip=payment.ip,
        ip_country=payment.ip_country,
        card_bin=card.get("bin", ""),
        card_brand=card.get("brand", ""),
        card_type=card.get("type", ""),
        card_issuer_country=card.get("issuer_country", ""),
        metadata=payment.metadata,
        risk_level=payment.risk.get("level", ""),
        manual_capture=payment.capture_method == "manual",
        require_3ds=payment.risk.get("require_3ds", False),
        token_provider=payment.token_provider,
        review_released=released,
        tried=tuple(account_name(each.provider_id, each.credential.label) for each in earlier),
        previous_outcome=(last.failure_kind or last.status) if last else "",
        previous_failure=last.failure_code if last else "",
    )
