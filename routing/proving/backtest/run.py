"""Streams stored decisions through a comparison, a batch at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from merchants.models import Merchant
from routing.engine import Config, Context, Metrics, account_name, evidence
from routing.engine.fields import METADATA
from routing.health.outcomes import settled_before
from routing.live.table import current_table
from routing.models import RouteDecision
from routing.proving.backtest.comparison import Comparison, Stored
from routing.proving.backtest.forecast import Logged
from routing.proving.backtest.proposal import Proposal

BATCH = 2000
COLUMNS = ("pk", "created_at", "provider", "account_label", "context", "metrics")


def back_test(
    proposal: Proposal,
    *,
    days: int,
    latest: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, Any]:
    """The report, over the last `days`, or over no more than the `latest` decisions in them."""
    now, table = timezone.now(), current_table()
    since, until = now - timedelta(days=days), settled_before(now)
    records = _in_scope(proposal).filter(created_at__lte=until)
    if latest:
        oldest = records.order_by("-created_at").values_list("created_at")[latest - 1 : latest]
        since = max([since, *(moment for (moment,) in oldest)])
    total, done = records.filter(created_at__gte=since).count(), 0

    @lru_cache(maxsize=4096)
    def configs(merchant_id: str, method: str) -> tuple[Config, Config]:
        config = _as_of_today(table.config(merchant_id, proposal.environment, method), now)
        return config, proposal.apply(config)

    comparison, kept = Comparison(), Counter[str]()
    fields = _not_always_kept(proposal)
    for batch in _batches(records, since):
        progress(done, total)
        for stored in map(_stored, batch):
            context = stored.context
            # A payer's next try at checkout is no new payment, and nor is a release from review.
            if context.tried or (stored.is_first and not context.review_released):
                comparison.add(stored, *configs(context.merchant_id, context.method))
                kept.update(fields & _kept_in(context) if stored.is_first else ())
        done += len(batch)

    report = comparison.report()
    names = Merchant.objects.in_bulk([each["id"] for each in report["merchants"]])
    for each in report["merchants"]:
        each["name"] = names[each["id"]].name
    return report | {
        "since": since.isoformat(timespec="seconds"),
        "until": until.isoformat(timespec="seconds"),
        "decisions": done,
        "kept_fields": {name: kept[name] for name in sorted(fields)},
        "strategy": proposal.policy.strategy if proposal.policy else "",
    }


def _in_scope(proposal: Proposal) -> QuerySet[RouteDecision]:
    scope = {
        "environment": proposal.environment,
        "merchant": proposal.merchant_id,
        "method": proposal.method,
    }
    return RouteDecision.objects.filter(**{name: value for name, value in scope.items() if value})


def _as_of_today(config: Config, now: datetime) -> Config:
    """Today's routes and prices, for payments of any date. Overrides pass, so they are left out."""
    at = int(now.timestamp())
    routes = (
        replace(
            r,
            costs=tuple(
                replace(c, starts_at=c.starts_at - at) for c in r.costs if c.starts_at <= at
            ),
        )
        for r in config.routes
    )
    return replace(config, routes=tuple(routes), overrides=())


def _not_always_kept(proposal: Proposal) -> set[str]:
    read = proposal.policy.fields_read if proposal.policy else ()
    return {name for name in read if name == "customer_ip" or name.startswith(METADATA)}


def _kept_in(context: Context) -> set[str]:
    return {"customer_ip" if context.ip else "", *(METADATA + key for key in context.metadata)}


def _batches(records: QuerySet[RouteDecision], since: datetime) -> Iterator[list[Any]]:
    """Short queries, so that no cursor or transaction stays open for minutes."""
    rows = records.order_by("created_at", "pk").values_list(
        *COLUMNS, "attempt_number", "result__chances", "sample__is_paid", named=True
    )
    last_id = ""
    while batch := list(
        rows.filter(created_at__gte=since).exclude(created_at=since, pk__lte=last_id)[:BATCH]
    ):
        yield batch
        since, last_id = batch[-1].created_at, batch[-1].pk


def _stored(row: Any) -> Stored:
    account = account_name(row.provider, row.account_label)
    chances = row.result__chances or ({account: 1} if account else {})
    context = evidence.load(Context, row.context)
    return Stored(
        row.pk,
        is_first=row.attempt_number == 1,
        context=context,
        metrics=evidence.load(Metrics, row.metrics),
        logged=Logged(account, chances, bool(row.sample__is_paid)),
    )
