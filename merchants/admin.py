from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from foundation.admin_parts import PrefixedIdAdmin
from merchants.keys import issue_key, revoke_keys
from merchants.models import ApiKey, Member, Merchant


@admin.register(Merchant)
class MerchantAdmin(PrefixedIdAdmin):
    list_display = ["name", "id", "is_active", "risk_tier", "created_at"]
    list_filter = ["is_active"]
    search_fields = ["name", "id"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["id", "created_at"] if obj else []


@admin.register(Member)
class MemberAdmin(ModelAdmin):
    list_display = ["user", "merchant", "role", "created_at"]
    list_filter = ["role"]
    list_select_related = ["user", "merchant"]
    search_fields = ["user__username", "user__email", "merchant__name", "merchant__id"]
    autocomplete_fields = ["merchant", "user"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["merchant", "user", "created_at"] if obj else []


@admin.register(ApiKey)
class ApiKeyAdmin(ModelAdmin):
    list_display = ["hint", "merchant", "environment", "name", "created_at", "revoked_at"]
    list_filter = ["environment", ("revoked_at", admin.EmptyFieldListFilter)]
    search_fields = ["merchant__name", "name", "hint"]
    autocomplete_fields = ["merchant"]
    actions = ["revoke"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["hint", "merchant", "environment", "created_at", "revoked_at"] if obj else []

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if change:
            obj.save(update_fields=["name"])
            return
        key, obj.secret = issue_key(
            merchant=obj.merchant, environment=obj.environment, name=obj.name
        )
        obj.pk, obj.hint = key.pk, key.hint

    def response_add(self, request: HttpRequest, obj: Any, *args: Any) -> HttpResponse:
        # Rendered directly: a flash message would put the key in a cookie or the session table.
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("New API key"),
            "opts": self.opts,
            "key": obj,
        }
        return TemplateResponse(request, "admin/merchants/new_key.html", context)

    @admin.action(description=_("Revoke selected keys"), permissions=["change"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[ApiKey]) -> None:
        usable = list(queryset.filter(revoked_at=None))
        self.message_user(request, _("Keys revoked: {count}.").format(count=revoke_keys(queryset)))
        for key in usable:
            self.log_change(request, key, "Revoked.")
