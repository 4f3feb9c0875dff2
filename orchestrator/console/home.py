from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from foundation.admin_parts import list_url
from orchestrator.console.pages import page, staff_view
from orchestrator.console.policy_effect import last_policy_change
from orchestrator.console.route_states import HEALTHY, STATES, RouteState, route_states
from orchestrator.console.scope import Scope, scope_of
from orchestrator.console.traffic import traffic
from orchestrator.console.work import waiting_count
from orchestrator.queues.heartbeats import heartbeats
from payments.reports.rollups.reading import PERIODS
from routing.live.table import current_table
from routing.models import Override, Revision
from routing.policies.rollouts import running

MAY_SEE = "routing.view_routehealth"
ROLLUPS_ARE_LATE_AFTER = timedelta(minutes=1)
METHODS_NAMED = 3


@admin.site.admin_view
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.has_perm(MAY_SEE):
        return admin.site.index(request)
    scope = scope_of(request)
    return page(
        request,
        "home",
        _("Overview"),
        scope,
        periods=[
            (each.label, scope.query(period=name), name == scope.period_name)
            for name, each in PERIODS.items()
        ],
        methods=sorted(code for code, each in current_table().methods.items() if each.is_active),
        **_overview(scope),
    )


@staff_view(MAY_SEE)
def overview(request: HttpRequest) -> HttpResponse:
    """The part of the home page that refreshes itself."""
    scope = scope_of(request)
    return render(request, "admin/console/overview.html", {"scope": scope, **_overview(scope)})


def _overview(scope: Scope) -> dict[str, Any]:
    environment, now = scope.environment, timezone.now()
    states = [each for own in route_states(environment).values() for each in own]
    overrides = Override.objects.filter(environment=environment, expires_at__gt=now)
    rolled_up = Revision.objects.filter(pk=Revision.ROLLUPS).first()
    counted_at = rolled_up and rolled_up.measured_at
    return {
        **traffic(scope),
        "workers": _workers(),
        "counted_at": counted_at,
        "figures_are_late": not counted_at or now - counted_at > ROLLUPS_ARE_LATE_AFTER,
        "waiting": waiting_count(environment),
        "troubles": _troubles(states),
        "switched_off": sum(not each.route.is_active for each in states),
        "switched_off_url": list_url(
            "routing_providerroute", environment__exact=environment, is_active__exact="0"
        ),
        "overrides": overrides.select_related(
            "provider", "route__payin_method", "merchant", "method"
        ),
        "policy_change": last_policy_change(environment),
        "experiments": running()
        .filter(policy__environment=environment)
        .select_related("policy__merchant"),
        "now": now,
    }


def _workers() -> list[tuple[str, Any]]:
    names = {
        settings.CELERY_TASK_DEFAULT_QUEUE: _("Payments"),
        settings.POLL_QUEUE: _("Polls"),
        settings.WEBHOOK_QUEUE: _("Webhooks"),
        settings.REPORT_QUEUE: _("Reports"),
    }
    return [(names.get(queue, queue), heartbeat) for queue, heartbeat in heartbeats().items()]


def _troubles(states: list[RouteState]) -> list[dict[str, Any]]:
    """Routes that share a cause make one line: an override can cover dozens."""
    groups: dict[tuple[str, str, str], list[RouteState]] = defaultdict(list)
    for each in states:
        if each.state != HEALTHY and each.route.is_active:
            groups[each.state, each.route.account, each.why].append(each)
    return [
        {"first": own[0], "named": own[:METHODS_NAMED], "more": len(own[METHODS_NAMED:])}
        for _key, own in sorted(groups.items(), key=lambda each: -STATES.index(each[0][0]))
    ]
