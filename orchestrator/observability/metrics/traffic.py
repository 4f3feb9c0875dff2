"""Where payments went and how they ended, from the platform's rollups.

A decision is never rewritten, so its counts are counters. Whatever depends on an answer is a
gauge: a late one turns a failure into a success, and a canceled hold is no longer paid.
"""

from collections.abc import Iterator

from prometheus_client import Metric

from merchants.models import Environment
from orchestrator.observability.metrics.families import counter, gauge
from payments.models import Rollup, Span
from payments.models.rollup import EVERYONE
from payments.reports.rollups.reading import PERIODS, figures_by
from providers.money import EXPONENTS
from providers.outcomes import Failure

METHOD = ("environment", "method")
ROUTE = (*METHOD, "account")
RECENT = PERIODS["15m"]
UNROUTED = ("no_route", "blocked", "held")
OUTCOMES = ("paid", "failed", "unknown")
TECHNICAL = (
    Failure.PROVIDER_UNAVAILABLE,
    Failure.PROVIDER_AUTHENTICATION,
    Failure.PROVIDER_REJECTED,
)
ROUTE_COUNTERS = {
    "attempts": ("payin_attempts_total", "Times that the route was selected."),
    "fallbacks": ("payin_fallbacks_total", "Attempts that followed another route's failure."),
    "retries": ("payin_retries_total", "Attempts that began a payer's next try at checkout."),
}
MONEY = {
    "amount": ("payin_paid_amount", "Paid or authorized so far, in major units."),
    "priced_amount": ("payin_priced_amount", "The part of the paid amount that has a fee."),
    "fees": ("payin_fees", "Fees so far, as reported or else as estimated, in major units."),
    "fee_variance": ("payin_fee_variance", "Reported less estimated fees, in major units."),
}


def collect() -> Iterator[Metric]:
    yield from _all_time()
    yield from _recent()


def _all_time() -> Iterator[Metric]:
    days = Rollup.objects.filter(
        merchant_id=EVERYONE, environment__in=Environment.values, span=Span.DAY
    )
    totals = figures_by(days, *ROUTE, "currency")
    routed = {key: figures for key, figures in totals.items() if figures.attempts}
    for field, (name, text) in ROUTE_COUNTERS.items():
        yield counter(name, text, ROUTE, ((*k[:3], getattr(f, field)) for k, f in routed.items()))
    yield counter(
        "payin_unrouted_total",
        "Decisions that found no route for a payment, blocked it or held it for review.",
        (*METHOD, "outcome"),
        ((*k[:2], each, getattr(f, each)) for k, f in totals.items() for each in UNROUTED),
    )
    for field, (name, text) in MONEY.items():
        amounts = ((*k, getattr(f, field) / 10 ** EXPONENTS[k[3]]) for k, f in routed.items())
        yield gauge(name, text, (*ROUTE, "currency"), amounts)


def _recent() -> Iterator[Metric]:
    columns = (*ROUTE, *UNROUTED, *OUTCOMES, "attempts", "timeouts", "failures", "rejections")
    rows = [
        row
        for environment in Environment.values
        for row in RECENT.rows(environment).values_list(*columns, named=True)
    ]
    routed = [row for row in rows if row.attempts]
    yield gauge(
        "payin_recent_attempts",
        "Attempts begun in the last 15 minutes, by how they stand now.",
        (*ROUTE, "outcome"),
        [
            *((*row[:3], each, getattr(row, each)) for row in routed for each in OUTCOMES),
            *((*r[:3], "open", r.attempts - r.paid - r.failed - r.unknown) for r in routed),
        ],
    )
    yield gauge(
        "payin_recent_timeouts",
        "Attempts begun in the last 15 minutes whose call timed out.",
        ROUTE,
        ((*row[:3], row.timeouts) for row in routed),
    )
    yield gauge(
        "payin_recent_failures",
        "Attempts begun in the last 15 minutes that have failed, by cause.",
        (*ROUTE, "kind", "code"),
        (
            (*row[:3], "technical" if code in TECHNICAL else "decline", code, count)
            for row in routed
            for code, count in row.failures.items()
        ),
    )
    yield gauge(
        "payin_recent_unrouted",
        "Decisions of the last 15 minutes that found no route, blocked a payment or held it.",
        (*METHOD, "outcome"),
        ((*row[:2], each, getattr(row, each)) for row in rows for each in UNROUTED),
    )
    yield gauge(
        "payin_recent_rejections",
        "Decisions of the last 15 minutes that rejected at least one route for this reason.",
        (*METHOD, "reason"),
        ((*row[:2], *pair) for row in rows for pair in row.rejections.items()),
    )
