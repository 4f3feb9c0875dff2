"""What keeps a payment's records in use. Retention and erasure both wait for it."""

from django.db.models import Exists, OuterRef, Q

from payments.models import Attempt, AttemptStatus, Case, Refund, RefundStatus
from payments.models.attempt import CLOSED
from payments.models.refund import SETTLED


def unfinished_work(payment: str) -> dict[str, Exists]:
    """Conditions, each under its meaning, on a query in which `payment` is the payment's id."""
    own, is_read = OuterRef(payment), Q(due_at__isnull=False)
    attempts = ~Q(status__in=CLOSED) | Q(status=AttemptStatus.FAILED, money_is_claimed=True)
    refunds = ~Q(status__in=SETTLED) | Q(status=RefundStatus.FAILED, money_is_claimed=True)
    return {
        "an attempt could still take money": Exists(
            Attempt.objects.filter(attempts | is_read, payment=own).exclude(
                status=AttemptStatus.SUCCEEDED
            )
        ),
        "a refund could still return money": Exists(
            Refund.objects.filter(refunds | is_read, payment=own)
        ),
        "a case is open": Exists(Case.objects.filter(attempt__payment=own, resolved_at=None)),
    }


def is_finished(payment: str) -> Q:
    return Q(*(~each for each in unfinished_work(payment).values()))
