"""A merchant's figures, from the rollups alone."""

from collections import Counter
from datetime import datetime
from functools import partial

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from foundation.charts import chart
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import show
from payments.models import Rollup
from payments.reports.rollups.reading import PERIODS, Figures, figures_by
from routing.wording.figures import percent

NOTHING = Figures()


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    chosen = request.GET.get("period", "24h")
    if chosen not in PERIODS:
        raise Http404
    period = PERIODS[chosen]
    starts, rows = period.starts(), period.rows(scope.environment, scope.merchant_id)
    by_currency = figures_by(rows, "currency")
    routes = figures_by(rows.exclude(account=""), "method", "account", "currency")
    unrouted = figures_by(rows.filter(no_route__gt=0), "method")
    return show(
        request,
        scope,
        "analytics",
        title=_("Analytics"),
        periods=PERIODS,
        chosen=chosen,
        since=starts[0].date().isoformat(),
        total=sum(by_currency.values(), NOTHING),
        currencies=[(*key, each) for key, each in sorted(by_currency.items()) if each.paid],
        routes=[(*key, each) for key, each in sorted(routes.items())],
        unrouted=[(*key, each.no_route) for key, each in sorted(unrouted.items())],
        failures=_failures(rows),
        charts=[_outcomes(rows, starts), _success(rows, starts)],
    )


def _failures(rows: QuerySet[Rollup]) -> list[tuple[str, int]]:
    counted: Counter[str] = Counter()
    for failures in rows.filter(failed__gt=0).values_list("failures", flat=True):
        counted.update(failures)
    return counted.most_common()


def _outcomes(rows: QuerySet[Rollup], starts: list[datetime]) -> str:
    found = figures_by(rows, "start")
    spans = [found.get((start,), NOTHING) for start in starts]
    series = {
        _("Paid"): [each.paid for each in spans],
        _("Pending"): [each.attempts - each.answered for each in spans],
        _("Failed"): [each.failed for each in spans],
        _("Unknown"): [each.unknown for each in spans],
    }
    return chart(_("Attempts"), starts, series, stacked=True)


def _success(rows: QuerySet[Rollup], starts: list[datetime]) -> str:
    found = figures_by(rows.exclude(account=""), "account", "start")
    series = {
        account: [found.get((account, start), NOTHING).success for start in starts]
        for account in sorted({key[0] for key in found})
    }
    return chart(_("Success by provider"), starts, series, write=partial(percent, places=0), most=1)
