from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from django.db import transaction

from foundation.db.compiled_sql import Lookup
from foundation.log_ids import log_ids
from payments.models import Attempt, Payment, Refund
from payments.work.timeline import attempt_ids

_attempt = Lookup(lambda pk: Attempt.objects.select_related("credential").filter(pk=pk))
_locked_owner = Lookup(
    lambda pk: Payment.objects.select_for_update().filter(
        pk=Attempt.objects.filter(pk=pk).order_by().values("payment_id")[:1]
    )
)


@contextmanager
def locked_attempt(attempt_id: str) -> Iterator[Attempt]:
    """The attempt, read afresh under its payment's lock. Make no provider call inside."""
    with ExitStack() as past_the_commit, transaction.atomic():
        payment, attempt = _locked_owner.get(attempt_id), _attempt.get(attempt_id)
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
