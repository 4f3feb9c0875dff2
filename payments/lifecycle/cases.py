"""Opening and closing cases for ops."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from foundation.db.compiled_sql import find
from payments.models import Attempt, Case, CaseKind, Refund
from payments.work.timeline import record


def open_case(attempt: Attempt, kind: CaseKind, detail: str, refund: Refund | None = None) -> bool:
    """False if that case is open, or if ops have already dealt with the same news."""
    judged = Q(detail=detail, resolved_by__isnull=False)
    return _open(attempt, kind, detail, refund, unless=Q(resolved_at=None) | judged)


def ask_ops(transfer: Attempt | Refund, problem: str, kind: CaseKind | None = None) -> None:
    """For a doubt that stands now, whatever ops made of an earlier one."""
    detail = f"{problem} Look for {transfer.reference} in the provider's back office."
    if isinstance(transfer, Refund):
        kind, detail = kind or CaseKind.UNKNOWN_REFUND, f"{transfer}: {detail}"
        _open(transfer.attempt, kind, detail, transfer, unless=Q(resolved_at=None))
    else:
        _open(transfer, kind or CaseKind.UNKNOWN_OUTCOME, detail, None, unless=Q(resolved_at=None))


def add_to_case(transfer: Attempt | Refund, news: str) -> None:
    """Its open mismatch gives way to a fuller one, so that nobody judges news unseen."""
    for case in cases_of(transfer).filter(kind=CaseKind.MISMATCH, resolved_at=None):
        if news not in case.detail:
            close_cases(Case.objects.filter(pk=case.pk), "More news came. See the next case.")
            Case.objects.create(
                attempt_id=case.attempt_id,
                refund_id=case.refund_id,
                kind=case.kind,
                detail=f"{case.detail}\n{news}",
                opened_at=case.opened_at,
            )
            record(case.attempt, "case.disputed", news)


def _open(attempt: Attempt, kind: CaseKind, detail: str, refund: Refund | None, unless: Q) -> bool:
    if attempt.cases.filter(unless, kind=kind, refund=refund).exists():
        return False
    attempt.cases.create(kind=kind, refund=refund, detail=detail)
    record(attempt, f"case.{kind}", detail)
    return True


def cases_of(transfer: Attempt | Refund) -> QuerySet[Case]:
    """An attempt's own leave out those of its refunds."""
    cases = transfer.cases.all()
    return cases if isinstance(transfer, Refund) else cases.filter(refund=None)


def close_cases(cases: QuerySet[Case], resolution: str, user: Any = None) -> None:
    cases.filter(resolved_at=None).update(
        resolved_at=timezone.now(), resolved_by=user, resolution=resolution
    )


def has_open_case(attempt: Attempt | Refund, kind: CaseKind) -> bool:
    owner = {"refund" if isinstance(attempt, Refund) else "attempt": attempt.pk}
    return any(case.resolved_at is None for case in find(Case, kind=kind, **owner))
