"""Back-tests: the full report, its progress, and the quick one on a method's page."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from unfold.decorators import display

from foundation.admin_parts import Badge, Colours, ReadOnlyAdmin
from routing.models import Backtest
from routing.models.backtests import DEFAULT_DAYS
from routing.proving.backtest.jobs import request_backtest
from routing.proving.backtest.orders import proposed_order
from routing.proving.backtest.run import back_test
from routing.proving.backtest.wording import in_words

QUICK_DECISIONS = 2000


def panel(backtest: Backtest) -> dict[str, Any]:
    return {"backtest": backtest, "report": backtest.report and in_words(backtest.report)}


@admin.register(Backtest)
class BacktestAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "state", "days", "user", "created_at"]
    list_filter = ["environment", "status"]
    list_select_related = ["policy__merchant", "user"]
    fields = [("policy", "days"), ("user", "created_at")]
    change_form_outer_before_template = "admin/routing/backtest.html"

    def get_urls(self) -> list[Any]:
        guarded = self.admin_site.admin_view
        return [
            path("order/", guarded(require_POST(self.try_order)), name="routing_backtest_order"),
            path("<int:pk>/progress/", guarded(self.progress), name="routing_backtest_progress"),
            *super().get_urls(),
        ]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context.update(panel(context["original"]))
        return super().render_change_form(request, context, *args, **kwargs)

    def progress(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not (self.has_view_permission(request) or request.user.has_perm("routing.view_policy")):
            raise PermissionDenied
        backtest = get_object_or_404(Backtest, pk=pk)
        return render(request, "admin/routing/backtest.html", panel(backtest))

    def try_order(self, request: Any) -> HttpResponse:
        """A quick report at once, or a full one as a job."""
        is_full, posted = "full" in request.POST, request.POST
        needed = "add_backtest" if is_full else "change_providerroute"
        if not request.user.has_perm(f"routing.{needed}"):
            raise PermissionDenied
        try:
            scope = posted.get("environment", ""), posted.get("method", "")
            proposal = proposed_order(*scope, posted.getlist("order"), posted.getlist("off"))
        except ValueError as error:
            if is_full:
                messages.error(request, str(error))
                return redirect("admin:routing_backtest_changelist")
            return render(request, "admin/routing/quick_backtest.html", {"problem": error})
        if is_full:
            names = ("environment", "method", "order", "switched_off")
            job = request_backtest(user=request.user, **{n: getattr(proposal, n) for n in names})
            return redirect("admin:routing_backtest_change", job.pk)
        report = back_test(proposal, days=DEFAULT_DAYS, latest=QUICK_DECISIONS)
        context = {"proposal": proposal, "report": in_words(report), "days": DEFAULT_DAYS}
        return render(request, "admin/routing/quick_backtest.html", context)

    @display(description=_("Status"), label=Colours(done="success", failed="danger"))
    def state(self, backtest: Backtest) -> Badge:
        return Badge(backtest.status, backtest.get_status_display())
