from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from django.db import transaction

from merchants.log_ids import log_ids
from payments.models import Attempt, Payment, Refund
from payments.timeline import attempt_ids


@contextmanager
def locked_attempt(attempt_id: str) -> Iterator[Attempt]:
    """The attempt, read afresh under its payment's lock. Make no provider call inside."""
    with ExitStack() as past_the_commit, transaction.atomic():
        owner = Attempt.objects.filter(pk=attempt_id).order_by().values("payment_id")
        payment = Payment.objects.select_for_update().get(pk__in=owner)
        attempt = Attempt.objects.select_related("credential").get(pk=attempt_id)
        attempt.payment = payment
        past_the_commit.enter_context(log_ids(**attempt_ids(attempt)))
        yield attempt


@contextmanager
def locked_refund(refund_id: str) -> Iterator[Refund]:
    with locked_attempt(
        Refund.objects.values_list("attempt", flat=True).get(pk=refund_id)
    ) as attempt:
        refund = Refund.objects.get(pk=refund_id)
        refund.attempt, refund.payment = attempt, attempt.payment
        yield refund
