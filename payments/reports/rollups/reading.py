"""Figures for a recent period, from the rollups alone."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from payments.models import Rollup, Span
from payments.models.rollup import COUNTS, EVERYONE

LENGTHS = {
    Span.MINUTE: timedelta(minutes=1),
    Span.HOUR: timedelta(hours=1),
    Span.DAY: timedelta(days=1),
}


@dataclass(frozen=True)
class Period:
    label: Any
    span: Span
    count: int

    def starts(self) -> list[datetime]:
        """Of each of its spans, in UTC. The last is still under way."""
        now, length = timezone.now(), LENGTHS[self.span]
        last = now - (now - now.replace(hour=0, minute=0, second=0, microsecond=0)) % length
        return [last - back * length for back in reversed(range(self.count))]

    def rows(self, environment: str, merchant_id: str = EVERYONE) -> QuerySet[Rollup]:
        scope = {"environment": environment, "merchant_id": merchant_id, "span": self.span}
        return Rollup.objects.filter(start__gte=self.starts()[0], **scope)


PERIODS = {
    "15m": Period(_("15 minutes"), Span.MINUTE, 15),
    "1h": Period(_("1 hour"), Span.MINUTE, 60),
    "24h": Period(_("24 hours"), Span.HOUR, 24),
    "7d": Period(_("7 days"), Span.DAY, 7),
    "30d": Period(_("30 days"), Span.DAY, 30),
}


@dataclass(frozen=True)
class Figures:
    """Sums of a Rollup's counts. The amounts mean something only within one currency."""

    no_route: int = 0
    blocked: int = 0
    held: int = 0
    attempts: int = 0
    fallbacks: int = 0
    retries: int = 0
    paid: int = 0
    failed: int = 0
    unknown: int = 0
    timeouts: int = 0
    amount: int = 0
    priced_amount: int = 0
    fees: int = 0
    fee_variance: int = 0

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(*(getattr(self, name) + getattr(other, name) for name in COUNTS))

    @property
    def payments(self) -> int:
        """That were routed."""
        return self.attempts - self.fallbacks - self.retries

    @property
    def answered(self) -> int:
        """Attempts that no longer wait for the payer."""
        return self.paid + self.failed + self.unknown

    @property
    def success(self) -> float | None:
        return self.paid / self.answered if self.answered else None

    @property
    def settled_payments(self) -> int:
        """Tries that have ended, each counted once however many providers it went through."""
        return max(self.answered - self.fallbacks, self.paid)

    @property
    def cost(self) -> float | None:
        return self.fees / self.priced_amount if self.priced_amount else None


def figures_by(rows: QuerySet[Rollup], *names: str) -> dict[tuple[Any, ...], Figures]:
    sums = rows.values_list(*names).annotate(*map(Sum, COUNTS))
    return {row[: len(names)]: Figures(*map(int, row[len(names) :])) for row in sums}


def mixed_figures_by(rows: QuerySet[Rollup], *names: str) -> dict[tuple[Any, ...], Figures]:
    """Across currencies. There is no amount, and in `cost` each currency weighs as its payments."""
    totals: dict[tuple[Any, ...], Figures] = defaultdict(Figures)
    for (*key, _currency), each in figures_by(rows, *names, "currency").items():
        weight = 0 if each.cost is None else each.paid * 10**6
        scaled = {"priced_amount": weight, "fees": round((each.cost or 0) * weight)}
        totals[tuple(key)] += replace(each, amount=0, fee_variance=0, **scaled)
    return dict(totals)
