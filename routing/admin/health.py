from typing import Any

from django.contrib import admin, messages
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import floatformat
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import Badge, ReadOnlyAdmin
from merchants.models import Merchant
from routing.countries import country_of
from routing.engine import HealthState, OverrideAction
from routing.engine.health import overrides_in_force
from routing.health.observe import reset_breakers
from routing.live.table import Table, current_table
from routing.models import RouteHealth
from routing.wording.figures import percent
from routing.wording.terms import word

COLOURS = {
    "healthy": "success",
    "degraded": "warning",
    "probation": "warning",
    "disabled_automatic": "danger",
    "disabled_manual": "danger",
}


@admin.register(RouteHealth)
class RouteHealthAdmin(ReadOnlyAdmin):
    list_display = [
        "route",
        "seen_by",
        "state",
        "success",
        "timeout_rate",
        "p95",
        "failures_in_a_row",
        "callback_delay",
    ]
    fields = [*list_display, "operation", "probe_at", "share"]
    list_filter = ["environment", ("merchant_id", admin.EmptyFieldListFilter), "account"]
    search_fields = ["method", "merchant_id"]
    actions = ["reset"]

    def has_reset_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("routing.change_routehealth")

    @admin.action(description=_("Treat selected routes as healthy again"), permissions=["reset"])
    def reset(self, request: HttpRequest, queryset: Any) -> None:
        for row in queryset:
            self.log_change(request, row, "Treated as healthy again.")
        self.message_user(
            request, _("Routes reset: {count}.").format(count=reset_breakers(queryset))
        )

    def get_queryset(self, request: HttpRequest) -> Any:
        name = Merchant.objects.filter(pk=OuterRef("merchant_id")).values("name")
        return super().get_queryset(request).annotate(merchant_name=Subquery(name))

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if current_table().health.is_stale(timezone.now()):
            warning = gettext(
                "These rates are stale, so routing ignores them. Is the scheduler running?"
            )
            self.message_user(request, warning, messages.WARNING)
        return super().changelist_view(request, *args, **kwargs)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist, table = super().get_changelist_instance(request), current_table()
        for row in changelist.result_list:
            row.state = state_now(row, table)
        return changelist

    @display(description=_("Route"))
    def route(self, row: RouteHealth) -> str:
        return str(row)

    @display(description=_("Seen by"))
    def seen_by(self, row: Any) -> str:
        return row.merchant_name or row.merchant_id or gettext("All merchants")

    @display(description=_("State"), label=COLOURS)
    def state(self, row: Any) -> Badge:
        state = getattr(row, "state", None) or state_now(row, current_table())
        return Badge(state.value, word(state))

    @display(description=_("Success"))
    def success(self, row: RouteHealth) -> str:
        if not row.finished:
            return "-"
        rate = percent(row.successes / row.finished, 0)
        return _("{rate} of {count}").format(rate=rate, count=row.finished)

    @display(description=_("Timeouts"))
    def timeout_rate(self, row: RouteHealth) -> str:
        return percent(row.timeouts / row.attempts, 0) if row.attempts else "-"

    def p95(self, row: RouteHealth) -> str:
        return "-" if row.p95_ms is None else f"{row.p95_ms} ms"

    @display(description=_("Failures in a row"))
    def failures_in_a_row(self, row: RouteHealth) -> int:
        return row.consecutive_failures

    @display(description=_("Callback delay"))
    def callback_delay(self, row: RouteHealth) -> str:
        return "-" if row.callback_ms is None else f"{floatformat(row.callback_ms / 1000, 1)} s"


def state_now(row: RouteHealth, table: Table) -> HealthState:
    """What was measured, unless an override in force says otherwise."""
    router = table.router(row.merchant_id, row.environment, row.method)
    method = router.config.method
    context = router.context(
        timezone.now(), country=country_of(row.method), currency=method.currency
    )
    in_force = overrides_in_force(router.config.overrides, context)
    actions = {each.action for each in in_force if each.covers(row.account)}
    if OverrideAction.DISABLE in actions:
        return HealthState.DISABLED_MANUAL
    if OverrideAction.PROBATION in actions and row.measured_state != HealthState.DISABLED_AUTOMATIC:
        return HealthState.PROBATION
    return row.measured_state
