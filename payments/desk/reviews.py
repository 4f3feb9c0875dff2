"""Releasing, rejecting and expiring payments that are held for review."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from payments.lifecycle.routing import route_payment
from payments.lifecycle.transitions import fail
from payments.models import Payment, Review, ReviewStatus, Source
from payments.work.timeline import record
from providers.outcomes import Failure
from routing.live.table import current_table


@transaction.atomic
def close_review(*, review: Review, status: ReviewStatus, note: str = "", user: Any = None) -> bool:
    """False if it was closed in the meantime."""
    payment = Payment.objects.select_for_update().get(pk=review.payment_id)
    waiting = Review.objects.filter(pk=review.pk, status=ReviewStatus.WAITING)
    if not waiting.update(status=status, note=note, reviewer=user, closed_at=timezone.now()):
        return False
    record(
        payment,
        f"review.{status}",
        note,
        source=Source.OPERATOR if user else Source.SYSTEM,
        user=user,
    )
    if status != ReviewStatus.RELEASED:
        fail(
            payment,
            Failure.EXPIRED if status == ReviewStatus.EXPIRED else Failure.BLOCKED,
            final=True,
        )
        return True
    # The merchant has seen it pending all along, so the wait is not held against the payer.
    payment.payer_acted_at = timezone.now()
    payment.save(update_fields=["payer_acted_at"])
    route_payment(payment, current_table())
    return True


def expire_reviews() -> None:
    cutoff = timezone.now() - timedelta(seconds=settings.REVIEW_EXPIRY_SECONDS)
    for review in Review.objects.filter(status=ReviewStatus.WAITING, opened_at__lte=cutoff):
        close_review(review=review, status=ReviewStatus.EXPIRED)
