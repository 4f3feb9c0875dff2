"""What is read from the database. Of this, the verdict uses only the ops queue."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import connection

from providers.simulator.records import Debit

P = ParamSpec("P")
T = TypeVar("T")


def _briefly(read: Callable[P, T]) -> Callable[P, T]:
    """Keep no connection, since the database may be restarted before the next read."""

    @wraps(read)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return read(*args, **kwargs)
        finally:
            connection.close()

    return wrapper


@_briefly
def ops_queue() -> set[str]:
    from payments.models import Case

    return set(Case.objects.filter(resolved_at=None).values_list("attempt__payment", flat=True))


@_briefly
def unsettled(ledger: Sequence[Debit], in_ops_queue: set[str]) -> int:
    """How much is left to wait for: debits not yet learnt of, and payments still under way."""
    from payments.models import Attempt, Payment

    paid = Attempt.objects.filter(status="succeeded").values_list("reference", flat=True)
    pending = Payment.objects.filter(status="pending").values_list("pk", flat=True)
    return len({debit.reference for debit in ledger} - set(paid)) + len(set(pending) - in_ops_queue)


@_briefly
def silent_queues(since: datetime) -> list[str]:
    """Those that no heartbeat has crossed, from a scheduler to a worker."""
    from orchestrator.heartbeats import heartbeats

    return [
        queue
        for queue, beat in heartbeats().items()
        if not beat or beat.seen_at.timestamp() - beat.lag_seconds < since.timestamp()
    ]


@_briefly
def unsent_attempts(provider: str) -> int:
    from payments.models import Attempt

    return Attempt.objects.filter(provider=provider, failure_kind="not_sent").count()


@_briefly
def fallbacks() -> int:
    from payments.models import Attempt

    return Attempt.objects.filter(number__gt=1).count()
