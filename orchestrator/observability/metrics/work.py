"""What waits for a worker or a person. Attempts are found by index, never by a scan."""

import math
from collections.abc import Iterator
from datetime import datetime
from itertools import product

from django.db.models import Count, Min, OuterRef, Subquery
from django.utils import timezone
from prometheus_client import Metric

from merchants.models import Environment
from orchestrator.observability.metrics.families import gauge
from orchestrator.queues.heartbeats import heartbeats
from payments.models import (
    Attempt,
    AttemptStatus,
    Callback,
    Case,
    CaseKind,
    Delivery,
    Refund,
    Review,
    ReviewStatus,
)
from providers.models import ProviderCredential
from routing.models import Revision

NONE = [(environment, 0) for environment in Environment.values]


def collect() -> Iterator[Metric]:
    yield from _unknown_outcomes()
    yield from _for_people()
    yield from _overdue()
    yield from _processes()


def _age(moment: datetime | None, never: float = 0) -> float:
    return max((timezone.now() - moment).total_seconds(), 0) if moment else never


def _environment(model: type[ProviderCredential | Attempt], path: str, key: str) -> Subquery:
    """Not a join, which lets the planner start from the accounts and read all their attempts."""
    return Subquery(model.objects.filter(pk=OuterRef(key)).order_by().values(path))


def _unknown_outcomes() -> Iterator[Metric]:
    # Every open attempt has a due_at, and few others do.
    unknown = Attempt.objects.filter(due_at__isnull=False, status=AttemptStatus.UNKNOWN).order_by()
    groups = unknown.values_list(_environment(ProviderCredential, "environment", "credential"))
    rows = list(groups.annotate(Count("pk"), Min("created_at")))
    yield gauge(
        "payin_unknown_outcomes",
        "Attempts that may have moved money, with no answer yet.",
        ["environment"],
        [*NONE, *(row[:2] for row in rows)],
    )
    yield gauge(
        "payin_oldest_unknown_outcome_age_seconds",
        "Since the oldest of them began, or 0.",
        ["environment"],
        [*NONE, *((environment, _age(oldest)) for environment, _, oldest in rows)],
    )


def _for_people() -> Iterator[Metric]:
    cases = Case.objects.filter(resolved_at=None).values_list(
        _environment(Attempt, "credential__environment", "attempt"), "kind"
    )
    yield gauge(
        "payin_open_cases",
        "Cases that wait for a person.",
        ("environment", "kind"),
        [
            *product(Environment.values, CaseKind.values, [0]),
            # Apart, because each half has its own index.
            *cases.filter(refund=None).annotate(Count("pk")),
            *cases.filter(refund__gt="").annotate(Count("pk")),
        ],
    )
    waiting = Review.objects.filter(status=ReviewStatus.WAITING)
    yield gauge(
        "payin_waiting_reviews",
        "Payments held until a person releases or rejects them.",
        ["environment"],
        [*NONE, *waiting.values_list("decision__environment").annotate(Count("pk"))],
    )


def _overdue() -> Iterator[Metric]:
    due = {
        model._meta.model_name: model._default_manager.filter(due_at__lte=timezone.now()).aggregate(
            count=Count("due_at"), oldest=Min("due_at")
        )
        for model in (Callback, Attempt, Refund, Delivery)
    }
    yield gauge(
        "payin_overdue_work",
        "Rows that are due and that no worker has taken.",
        ["kind"],
        ((kind, found["count"]) for kind, found in due.items()),
    )
    yield gauge(
        "payin_overdue_work_age_seconds",
        "How long the oldest of them has been due, or 0.",
        ["kind"],
        ((kind, _age(found["oldest"])) for kind, found in due.items()),
    )


def _processes() -> Iterator[Metric]:
    beats = heartbeats()
    yield gauge(
        "payin_queue_alive",
        "1 if a heartbeat went from the scheduler to a worker of this queue in the last 30 s.",
        ["queue"],
        ((queue, bool(beat and beat.is_alive)) for queue, beat in beats.items()),
    )
    yield gauge(
        "payin_queue_lag_seconds",
        "How long the last heartbeat to arrive had waited in the queue.",
        ["queue"],
        ((queue, beat.lag_seconds) for queue, beat in beats.items() if beat),
    )
    stamps = Revision.objects.filter(pk__in=[Revision.ROLLUPS, Revision.HEALTH])
    measured = dict(stamps.values_list("pk", "measured_at"))
    yield gauge(
        "payin_rollups_age_seconds",
        "Since the rollups behind the traffic metrics were brought up to date. +Inf if never.",
        [],
        [[_age(measured.get(Revision.ROLLUPS), never=math.inf)]],
    )
    yield gauge(
        "payin_health_age_seconds",
        "Since the routes' rates were measured. +Inf if never.",
        [],
        [[_age(measured.get(Revision.HEALTH), never=math.inf)]],
    )
