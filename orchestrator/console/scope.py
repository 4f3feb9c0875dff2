"""What a console page is about: one environment, and for traffic a period and perhaps a method."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.http import urlencode

from foundation.admin_parts import list_url
from merchants.models import Environment
from payments.models import Rollup
from payments.reports.rollups.reading import PERIODS, Period
from providers.models import ProviderCredential
from routing.live.table import current_table

REMEMBERED = "console_environment"


@dataclass(frozen=True)
class Scope:
    environment: str
    period_name: str = "1h"
    method: str = ""

    @property
    def period(self) -> Period:
        return PERIODS[self.period_name]

    @cached_property
    def starts(self) -> list[datetime]:
        return self.period.starts()

    def rollups(self) -> QuerySet[Rollup]:
        rows = self.period.rows(self.environment)
        return rows.filter(method=self.method) if self.method else rows

    def query(self, **changes: str) -> str:
        names = {"environment": self.environment, "period": self.period_name, "method": self.method}
        return "?" + urlencode({name: value for name, value in (names | changes).items() if value})

    def attempts_url(self, account: str = "", **filters: Any) -> str:
        provider, _, label = account.partition("/")
        own = {
            "decision__environment__exact": self.environment,
            "decision__created_at__gte": self.starts[0].isoformat(),
            "payment_method": self.method,
            "provider__id__exact": provider,
        }
        url = list_url("payments_attempt", **own | filters)
        return f"{url}&{urlencode({'decision__account_label': label})}" if account else url

    def no_route_url(self, merchant_id: str = "", method: str = "") -> str:
        return list_url(
            "routing_routedecision",
            environment__exact=self.environment,
            created_at__gte=self.starts[0].isoformat(),
            outcome__exact="no_route",
            is_fallback="False",
            merchant=merchant_id,
            method=method or self.method,
        )


def scope_of(request: HttpRequest) -> Scope:
    """An address that names no environment gets the last one that this person looked at."""
    environment = request.GET.get("environment") or request.session.get(REMEMBERED)
    if environment not in Environment.values:
        is_live = ProviderCredential.objects.filter(environment=Environment.PRODUCTION).exists()
        environment = Environment.PRODUCTION.value if is_live else Environment.SANDBOX.value
    if request.session.get(REMEMBERED) != environment:
        request.session[REMEMBERED] = environment
    period, method = request.GET.get("period", ""), request.GET.get("method", "")
    return Scope(
        str(environment),
        period if period in PERIODS else Scope.period_name,
        method if method in current_table().methods else "",
    )


def toolbar(scope: Scope) -> dict[str, Any]:
    return {
        "scope": scope,
        "environments": [
            (label, scope.query(environment=name), name == scope.environment)
            for name, label in Environment.choices
        ],
    }
