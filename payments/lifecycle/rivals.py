"""One order is paid once.

Rivals are payments of one merchant and environment, with the same reference, amount and
currency, that are open at the same time.
"""

from datetime import datetime

from django.db import connection
from django.db.models import Q, QuerySet
from django.utils import timezone

from payments.errors import NotAllowed
from payments.models import Attempt, AttemptStatus, Payment, PaymentStatus

NOT_PAID_YET = (PaymentStatus.PENDING, PaymentStatus.FAILED, PaymentStatus.CANCELED)


def lock_order(payment: Payment) -> None:
    """Until the commit. Take it after the payment's own lock, and lock no other payment after."""
    if payment.reference and connection.vendor == "postgresql":  # SQLite has one writer anyway
        order = f"{payment.merchant_id} {payment.environment} {payment.money} {payment.reference}"
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [order])


def paid_rival(payment: Payment) -> str:
    """The id of one that has succeeded, or ""."""
    return _first(payment.paid_rivals())


def order_is_paid(payment: Payment) -> bool:
    held = payment.same_order().filter(status=PaymentStatus.AUTHORIZED)
    return bool(paid_rival(payment)) or held.exists()


def busy_rival(payment: Payment) -> str:
    """The id of one that could be taking money now, or ""."""
    running = Q(status=PaymentStatus.PENDING, awaits_payer=False) | Q(
        status=PaymentStatus.AUTHORIZED
    )
    if found := _first(payment.same_order().filter(running)):
        return found
    claimed = failed_attempts(payment).exclude(payment=payment).filter(money_is_claimed=True)
    return claimed.values_list("payment", flat=True).first() or ""


def failed_attempts(payment: Payment) -> QuerySet[Attempt]:
    """Its own, and those of rivals that were running or could be retried when it was made."""
    failed = Attempt.objects.filter(status=AttemptStatus.FAILED)
    if not payment.reference:
        return failed.filter(payment=payment)
    rivals = payment.same_order().filter(status__in=NOT_PAID_YET).values_list("pk")
    either = rivals.union(Payment.objects.filter(pk=payment.pk).values_list("pk"))
    since = payment.created_at
    overlaps = Q(finished_at__gte=since) | Q(payment__checkout_expires_at__gte=since)
    return failed.filter(overlaps | Q(watch_until__gte=since), payment__in=either)


def rivalry_ends(payment: Payment) -> datetime:
    """For one that is about to succeed. A shop that was told of a failure may yet ask again."""
    was_reported_unpaid = not payment.is_open or (payment.round > 1 and not payment.is_session)
    now = timezone.now()
    return max(now, payment.checkout_expires_at) if was_reported_unpaid else now


def refuse_rival(payment: Payment) -> None:
    """For a merchant whose references each name one order, however long ago it was paid."""
    lock_order(payment)
    # In this order, so that one that succeeds between the two reads is seen by the second.
    busy = busy_rival(payment)
    if rival := busy or _first(payment.same_order().filter(status=PaymentStatus.SUCCEEDED)):
        state = "under way" if busy else "paid"
        message = f"{rival} has the same reference and amount, and is {state}."
        raise NotAllowed(message, "duplicate_payment", payment_id=rival)


def _first(payments: QuerySet[Payment]) -> str:
    return payments.order_by("created_at").values_list("pk", flat=True).first() or ""
