from datetime import timedelta
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import Badge, Colours, HistoryAdmin
from routing.admin.guard import NoRouteGuard
from routing.models import Override

SCOPES = [("provider", "route"), ("merchant", "method"), ("country", "currency")]


@admin.register(Override)
class OverrideAdmin(NoRouteGuard, HistoryAdmin):
    list_display = ["__str__", "state", "expires_at", "incident", "reason", "author"]
    list_filter = ["environment", "action"]
    list_select_related = ["provider", "route__payin_method", "merchant", "method", "author"]
    search_fields = ["incident", "reason"]
    autocomplete_fields = ["route", "merchant", "method"]
    actions = ["end_now"]
    fieldsets = [
        (None, {"fields": [("action", "environment")]}),
        (
            _("Scope"),
            {
                "fields": SCOPES,
                "description": _("Fill in any. With none, it applies to everything."),
            },
        ),
        (
            _("Why, and for how long (UTC)"),
            {"fields": ["reason", "incident", "starts_at", "expires_at"]},
        ),
    ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        in_an_hour = {"expires_at": timezone.now() + timedelta(hours=1)}
        return in_an_hour | super().get_changeform_initial_data(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # It is a record of what was done and why, so it is ended and never edited.
        return obj is None and super().has_change_permission(request)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Asked also when its route or method is deleted, which must stay possible once it is over.
        is_own_page = "routing_override" in getattr(request.resolver_match, "url_name", "")
        return not is_own_page and obj is not None and obj.expires_at <= timezone.now()

    def save_model(self, request: Any, obj: Override, form: Any, change: bool) -> None:
        obj.author = request.user
        super().save_model(request, obj, form, change)

    @admin.action(description=_("End selected overrides now"), permissions=["change"])
    def end_now(self, request: HttpRequest, queryset: QuerySet[Override]) -> None:
        running = list(queryset.filter(expires_at__gt=timezone.now()))
        for override in running:
            override.end()
        self.message_user(request, _("Overrides ended: {count}.").format(count=len(running)))

    @display(description=_("State"), label=Colours(current="warning", coming="info"))
    def state(self, override: Override) -> Badge:
        if override.expires_at <= timezone.now():
            return Badge("over", gettext("over"))
        if override.starts_at <= timezone.now():
            return Badge("current", gettext("in force"))
        return Badge("coming", gettext("to come"))
