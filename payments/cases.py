"""Opening and closing cases for ops."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from merchants.statements import find
from payments.models import Attempt, Case, CaseKind, Refund
from payments.timeline import record


def open_case(attempt: Attempt, kind: CaseKind, detail: str, refund: Refund | None = None) -> bool:
    """False if that case is open, or if ops have already dealt with the same news."""
    same_kind = attempt.cases.filter(kind=kind, refund=refund)
    if same_kind.filter(Q(resolved_at=None) | Q(detail=detail, resolved_by__isnull=False)).exists():
        return False
    attempt.cases.create(kind=kind, refund=refund, detail=detail)
    record(attempt, f"case.{kind}", detail)
    return True


def close_cases(cases: QuerySet[Case], resolution: str, user: Any = None) -> None:
    cases.filter(resolved_at=None).update(
        resolved_at=timezone.now(), resolved_by=user, resolution=resolution
    )


def has_open_case(attempt: Attempt, kind: CaseKind) -> bool:
    return any(case.resolved_at is None for case in find(Case, attempt=attempt.pk, kind=kind))
