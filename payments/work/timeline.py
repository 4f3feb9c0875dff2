"""Writing down what happened, in the transaction in which it happens."""

import logging
from typing import Any

from django.db import transaction

from payments.models import Attempt, Payment, Source, TimelineEntry

logger = logging.getLogger("payments.timeline")  # log filters rely on the name


def record(
    subject: Payment | Attempt,
    action: str,
    detail: str = "",
    *,
    source: Source = Source.SYSTEM,
    user: Any = None,
) -> None:
    attempt = subject if isinstance(subject, Attempt) else None
    ids = attempt_ids(attempt) if attempt else {"payment_id": subject.pk}
    TimelineEntry(
        payment_id=ids["payment_id"],
        attempt=attempt,
        action=action,
        source=source,
        detail=detail,
        user=user,
    ).save()
    # Never the detail, which can hold a provider's or a person's own words.
    extra = {"fields": {"event": action, "source": source, **ids}}
    transaction.on_commit(lambda: logger.info("%s: %s", subject, action, extra=extra), robust=True)


def attempt_ids(attempt: Attempt) -> dict[str, str]:
    """As log lines name them."""
    return {
        "payment_id": attempt.payment_id,
        "payment_attempt_id": attempt.pk,
        "route_decision_id": attempt.decision_id,
        "provider_id": attempt.provider_id,
    }


def was_restored(payment: Payment) -> bool:
    return payment.timeline.filter(action="payment.restored").exists()
