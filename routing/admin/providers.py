"""Providers, and each merchant's standing with them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from foundation.admin_parts import HistoryAdmin
from providers.models import Provider, ProviderStatus
from providers.registry import adapters
from routing.admin.guard import NoRouteGuard
from routing.models import MethodPriority, ProviderAssignment, RoutingOptions


class ProviderForm(forms.ModelForm):
    def clean_status(self) -> str:
        status = self.cleaned_data["status"]
        if status == ProviderStatus.FROZEN and self.instance.status != status:
            return ProviderStatus.FREEZING  # the only way there, as it writes the reserves
        return status


@admin.register(Provider)
class ProviderAdmin(NoRouteGuard, HistoryAdmin):
    form = ProviderForm
    list_display = ["name", "id", "has_adapter", "status", "psp_priority"]
    list_editable = ["status", "psp_priority"]

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().get_changelist_form(request, form=ProviderForm, **kwargs)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id"] if obj else []

    @admin.display(description=_("Has adapter"), boolean=True)
    def has_adapter(self, provider: Provider) -> bool:
        return provider.id in adapters()


@admin.register(ProviderAssignment)
class ProviderAssignmentAdmin(HistoryAdmin, ModelAdmin):
    list_display = ["merchant", "provider", "is_active", "psp_priority"]
    list_editable = ["is_active", "psp_priority"]
    list_filter = ["provider", "is_active"]
    search_fields = ["merchant__name", "merchant__id"]
    autocomplete_fields = ["merchant"]


@admin.register(MethodPriority)
class MethodPriorityAdmin(HistoryAdmin, ModelAdmin):
    list_display = ["merchant", "environment", "payin_method", "provider", "priority"]
    list_editable = ["priority"]
    list_filter = ["environment", "provider"]
    search_fields = ["merchant__name", "merchant__id", "payin_method__code"]
    autocomplete_fields = ["merchant", "payin_method"]


@admin.register(RoutingOptions)
class RoutingOptionsAdmin(HistoryAdmin, ModelAdmin):
    list_display = ["merchant", "environment", "joins_experiments", "adaptive_cap"]
    list_filter = ["environment", "joins_experiments"]
    search_fields = ["merchant__name", "merchant__id"]
    autocomplete_fields = ["merchant"]
