"""The home page's figures and charts, from the rollups."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import Sum
from django.utils.translation import gettext as _

from foundation.charts import chart
from merchants.models import Merchant
from orchestrator.console.scope import Scope
from payments.models import Rollup
from payments.models.rollup import EVERYONE
from payments.reports.rollups.reading import Figures, mixed_figures_by
from routing.wording.figures import percent

ROUTES_SHOWN, MERCHANTS_SHOWN = 10, 5
PAID_STATUSES = "succeeded,authorized"


def traffic(scope: Scope) -> dict[str, Any]:
    over_time = mixed_figures_by(scope.rollups(), "account", "start")
    total = sum(over_time.values(), Figures())
    accounts: dict[str, Figures] = {}
    for (account, _start), figures in sorted(over_time.items()):
        if account:
            accounts[account] = accounts.get(account, Figures()) + figures
    routes = mixed_figures_by(scope.rollups().exclude(account=""), "method", "account")
    busiest = sorted(routes.items(), key=lambda each: (-each[1].attempts, each[0]))[:ROUTES_SHOWN]
    return {
        "tiles": _tiles(scope, total),
        "accounts": [
            _row(scope, account, figures, total)
            for account, figures in sorted(accounts.items(), key=lambda each: -each[1].attempts)
        ],
        "routes": [
            _row(scope, account, figures, total, payment_method=method)
            | {"method": method, "focus": scope.query(method=method)}
            for (method, account), figures in ([] if scope.method else busiest)
        ],
        "charts": _charts(scope, list(accounts), over_time),
        "no_route": _merchants_with_no_route(scope),
    }


def _share(part: int, whole: int, places: int = 1) -> str:
    return percent(part / whole, places) if whole else "-"


def _tiles(scope: Scope, total: Figures) -> list[tuple[str, Any, str, bool]]:
    """Each has a label, a figure, a link, and whether it calls for attention."""
    paid, url = _share(total.paid, total.settled_payments), scope.attempts_url
    return [
        (_("Payments routed"), total.payments, url(number=1), False),
        (_("Paid, of those ended"), paid, url(status__in=PAID_STATUSES), False),
        (_("Fallbacks"), total.fallbacks, url(trouble="fallback"), False),
        (_("Timeouts"), total.timeouts, url(trouble="timeout"), False),
        (_("Unknown outcomes"), total.unknown, url(status__exact="unknown"), bool(total.unknown)),
        (_("No route"), total.no_route, scope.no_route_url(), bool(total.no_route)),
    ]


def _row(
    scope: Scope, account: str, own: Figures, total: Figures, **filters: str
) -> dict[str, Any]:
    url = partial(scope.attempts_url, account, **filters)
    paid = url(status__in=PAID_STATUSES)
    return {
        "account": account,
        "provider": account.partition("/")[0],
        "width": round(100 * own.attempts / (total.attempts or 1)),
        "cells": [
            (f"{own.attempts} ({_share(own.attempts, total.attempts, 0)})", url()),
            (_share(own.paid, own.answered), paid),
            (own.timeouts, url(trouble="timeout")),
            (own.fallbacks, url(trouble="fallback")),
            (_share(own.fees, own.priced_amount, 2), paid),
        ],
    }


def _charts(scope: Scope, accounts: list[str], over_time: dict[Any, Figures]) -> list[str]:
    def draw(
        title: str, read: Callable[[Figures], Any], link: dict[str, str], **options: Any
    ) -> str:
        series = {
            name: [read(over_time.get((name, start), Figures())) for start in scope.starts]
            for name in accounts
        }
        links = {name: scope.attempts_url(name, **link) for name in accounts}
        return chart(title, scope.starts, series, links=links, **options)

    paid = {"status__in": PAID_STATUSES}
    return [
        draw(_("Attempts"), lambda each: each.attempts, {}, stacked=True),
        draw(
            _("Success"), lambda each: each.success, paid, write=partial(percent, places=0), most=1
        ),
        draw(_("Timeouts"), lambda each: each.timeouts, {"trouble": "timeout"}, stacked=True),
        draw(
            _("Fallbacks taken"), lambda each: each.fallbacks, {"trouble": "fallback"}, stacked=True
        ),
        draw(_("Fees, as a share of the amount"), lambda each: each.cost, paid, write=percent),
    ]


def _merchants_with_no_route(scope: Scope) -> list[tuple[str, str, int, str]]:
    rows = Rollup.objects.filter(
        environment=scope.environment,
        span=scope.period.span,
        start__gte=scope.starts[0],
        no_route__gt=0,
        **{"method": scope.method} if scope.method else {},
    )
    counted = rows.exclude(merchant_id=EVERYONE).values_list("merchant_id", "method")
    worst = list(counted.annotate(count=Sum("no_route")).order_by("-count")[:MERCHANTS_SHOWN])
    merchants = Merchant.objects.in_bulk([row[0] for row in worst])
    return [
        (merchants[pk].name, method, count, scope.no_route_url(pk, method))
        for pk, method, count in worst
    ]
