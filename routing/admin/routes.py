from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from foundation.admin_parts import HistoryAdmin
from routing.admin.guard import NoRouteGuard
from routing.admin.sheets import SheetAdmin
from routing.catalogue.sheets.routes import RouteSheet
from routing.engine import account_name
from routing.models import ProviderRoute


@admin.register(ProviderRoute)
class ProviderRouteAdmin(NoRouteGuard, SheetAdmin, HistoryAdmin):
    layout = RouteSheet
    import_title = _("Import routes")
    list_display = [
        "payin_method",
        "environment",
        "account",
        "priority",
        "is_active",
        "code_and_note",
    ]
    list_editable = ["priority", "is_active"]
    list_filter = [
        "environment",
        "provider",
        "is_active",
        ("note", admin.EmptyFieldListFilter),
        "payin_method__country_code",
    ]
    list_select_related = ["payin_method", "provider"]
    list_per_page = 50
    search_fields = ["payin_method__code", "provider__id", "provider_method_code"]
    autocomplete_fields = ["payin_method"]
    fields = [
        ("payin_method", "environment"),
        ("provider", "account_label"),
        ("provider_method_code", "flow"),
        ("priority", "is_active"),
        ("min_amount", "max_amount"),
        ("currencies", "whole_unit_currencies"),
        ("available_from", "available_until"),
        "note",
    ]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("payin_method", "provider")

    @admin.display(description=_("Provider account"), ordering="provider_id")
    def account(self, route: ProviderRoute) -> str:
        return account_name(route.provider_id, route.account_label)

    @admin.display(description=_("Provider's code and note"))
    def code_and_note(self, route: ProviderRoute) -> str:
        return format_html('{}<div class="note">{}</div>', route.provider_method_code, route.note)
