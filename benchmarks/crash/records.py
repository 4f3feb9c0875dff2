"""What the test does straight in the database: nearly all of it is reading."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import connection

from benchmarks.crash import evidence
from benchmarks.crash.checks.debits import CALLBACK_ONLY
from benchmarks.crash.orders import FINAL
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
    pending = Payment.objects.exclude(status__in=FINAL).values_list("pk", flat=True)
    return len({debit.reference for debit in ledger} - set(paid)) + len(set(pending) - in_ops_queue)


@_briefly
def loose_ends() -> int:
    """The rest: refunds, claims of money, callbacks and webhooks."""
    from payments.models import Attempt, Callback, Delivery, Refund

    refunds = Refund.objects.exclude(status__in=FINAL)
    waiting = (
        refunds.exclude(status="pending", attempt__provider=CALLBACK_ONLY),
        Attempt.objects.filter(money_is_claimed=True).exclude(status="succeeded"),
        Callback.objects.filter(due_at__isnull=False),
        Delivery.objects.filter(due_at__isnull=False),
    )
    return sum(rows.count() for rows in waiting)


@_briefly
def keep_to_one_method(provider: str, method: str) -> None:
    from routing.models import ProviderRoute

    routes = ProviderRoute.objects.filter(provider=provider)
    routes.exclude(payin_method__code=method).update(is_active=False)


@_briefly
def event_count() -> int:
    from payments.models import Event

    return Event.objects.count()


@_briefly
def attempts() -> list[evidence.Attempt]:
    from payments.models import Attempt

    def doubtful_sends(row: Attempt) -> tuple[datetime, ...]:
        is_clear = row.acknowledged_at and row.sends <= 1
        times = (None if is_clear else row.sent_at or row.finished_at, row.capture_sent_at)
        return tuple(filter(None, times))

    return [
        evidence.Attempt(
            payment_id=row.payment_id,
            provider=row.provider_id,
            reference=row.reference,
            status=row.status,
            names=(row.provider_reference, row.receipt),
            callback_key=row.callback_key,
            doubtful_sends=doubtful_sends(row),
            phone=row.phone,
        )
        for row in Attempt.objects.defer("provider_state").order_by("created_at")
    ]


@_briefly
def refunds() -> list[evidence.Refund]:
    from payments.models import Refund

    return [
        evidence.Refund(
            id=row.pk,
            payment_id=row.payment_id,
            of_attempt=row.attempt.reference,
            provider=row.attempt.provider_id,
            reference=row.reference,
            status=row.status,
            amount=row.amount,
            names=(row.attempt.reference, row.attempt.provider_reference, row.attempt.receipt),
            callback_key=row.callback_key,
            doubtful_sends=(row.sent_at,) if row.sent_at else (),
        )
        for row in Refund.objects.select_related("attempt")
    ]


@_briefly
def cases() -> list[evidence.Case]:
    from payments.models import Case

    return [
        evidence.Case(
            kind=row.kind,
            of_attempt=row.attempt.reference,
            of_refund=row.refund_id,
            is_open=row.resolved_at is None,
            has_verdict=row.resolved_by_id is not None,
        )
        for row in Case.objects.select_related("attempt").order_by("opened_at")
    ]


@_briefly
def timelines(references: Sequence[str]) -> list[str]:
    """Of the payments with these references, for whoever looks into a failed run."""
    from payments.models import TimelineEntry

    entries = TimelineEntry.objects.filter(payment__reference__in=references)
    fields = (
        "payment__reference",
        "payment",
        "created_at",
        "attempt__provider",
        "action",
        "source",
    )
    rows = entries.order_by("payment__reference", "pk").values_list(*fields, "detail")
    return [" ".join(str(each) for each in row if each) for row in rows]


@_briefly
def silent_queues(since: datetime) -> list[str]:
    """Those that no heartbeat has crossed, from a scheduler to a worker."""
    from orchestrator.queues.heartbeats import heartbeats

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
