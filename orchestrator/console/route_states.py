"""How each route stands now for merchants in general, and why."""

from collections import defaultdict
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from foundation.admin_parts import list_url
from routing.countries import country_of
from routing.engine import HealthState, Override, OverrideAction, Route
from routing.engine.health import overrides_in_force
from routing.engine.ranking import usual_order
from routing.engine.result import Candidate
from routing.live.sources import ANY_MERCHANT
from routing.live.table import current_table
from routing.models import PayinMethod, RouteHealth
from routing.models.health import SHARED

HEALTHY, DEGRADED, PROBATION, DOWN, TAKEN_OUT, OFF = STATES = (
    *("healthy", "degraded", "probation"),
    *("down", "taken-out", "off"),
)
LABELS = {
    HEALTHY: gettext_lazy("Healthy"),
    DEGRADED: gettext_lazy("Degraded"),
    PROBATION: gettext_lazy("On probation"),
    DOWN: gettext_lazy("Down"),
    TAKEN_OUT: gettext_lazy("Taken out"),
    OFF: gettext_lazy("Switched off"),
}
MEASURED = {
    HealthState.DEGRADED: DEGRADED,
    HealthState.PROBATION: PROBATION,
    HealthState.DISABLED_AUTOMATIC: DOWN,
}


class RouteState(NamedTuple):
    method: PayinMethod
    route: Route
    state: str = HEALTHY
    why: str = ""
    url: str = ""  # of the rows that say so

    @property
    def label(self) -> Any:
        return LABELS[self.state]

    @property
    def is_usable(self) -> bool:
        """One that is down is still the last resort."""
        return self.state not in (TAKEN_OUT, OFF)


def route_states(environment: str) -> dict[PayinMethod, list[RouteState]]:
    """For each active method, in the order in which its routes are tried."""
    table, now = current_table(), timezone.now()
    troubled = RouteHealth.objects.filter(
        Q(probe_at__isnull=False) | Q(is_degraded=True), environment=environment
    )
    measured: dict[tuple[str, str], list[RouteHealth]] = defaultdict(list)
    for row in troubled:
        measured[row.method, row.account].append(row)
    states = {}
    for code, method in table.methods.items():
        if not method.is_active:
            continue
        router = table.router(ANY_MERCHANT, environment, code)
        context = router.context(now, country=country_of(code), currency=method.currency)
        overrides = overrides_in_force(router.config.overrides, context)
        routes = sorted(
            router.config.routes, key=lambda r: usual_order(Candidate(r, score=r.psp_priority))
        )
        states[method] = [
            RouteState(method, route, *_state(route, overrides, measured[code, route.account]))
            for route in routes
        ]
    return states


def _state(route: Route, overrides: list[Override], rows: list[RouteHealth]) -> tuple[str, ...]:
    if not route.is_active:
        return OFF, _("The route is switched off")
    if route.provider_status != "active":
        return OFF, _("The provider is disabled or frozen"), list_url("providers_provider")
    manual = {each.action: each for each in overrides if each.covers(route.account)}
    if override := manual.get(OverrideAction.DISABLE):
        return TAKEN_OUT, *_overridden(override)
    worst = max(rows, key=lambda row: STATES.index(MEASURED[row.measured_state]), default=None)
    override = manual.get(OverrideAction.PROBATION)
    if override and not (worst and MEASURED[worst.measured_state] == DOWN):
        return PROBATION, *_overridden(override)
    if worst is None:
        return ()
    url = list_url(
        "routing_routehealth",
        environment__exact=worst.environment,
        method=worst.method,
        account=worst.account,
    )
    return MEASURED[worst.measured_state], f"{_measured(worst)} {_whose(rows)}", url


def _overridden(override: Override) -> tuple[str, str]:
    why = _("By an override, for incident {incident}").format(incident=override.incident)
    return why, list_url("routing_override", id=override.id)


def _measured(row: RouteHealth) -> str:
    if row.measured_state is HealthState.DEGRADED:
        return _("At least one recent attempt in five met a fault.")
    if row.measured_state is HealthState.PROBATION:
        return _(
            "After an outage it gets {share}% of its traffic, until it has proved well."
        ).format(share=row.share)
    words = _("{count} faults in a row. It is tried again at {time} UTC.")
    return words.format(count=row.consecutive_failures, time=f"{row.probe_at:%H:%M:%S}")


def _whose(rows: list[RouteHealth]) -> str:
    if any(row.merchant_id == SHARED for row in rows):
        return _("For all merchants.")
    return ngettext("For {count} merchant.", "For {count} merchants.", len(rows)).format(
        count=len(rows)
    )
