"""Django's own user and group pages, in Unfold's dress. Only a superuser touches a superuser."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold import forms
from unfold.admin import ModelAdmin
from unfold.decorators import display

from orchestrator.access import totp
from orchestrator.access.models import Authenticator

admin.site.unregister([User, Group])


def may_manage(actor: Any, user: User | None) -> bool:
    return actor.is_superuser or not (user and user.is_superuser)


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin, ModelAdmin):
    form = forms.UserChangeForm
    add_form = forms.UserCreationForm
    change_password_form = forms.AdminPasswordChangeForm
    list_display = ["username", "email", "in_groups", "is_staff", "is_superuser", "has_two_steps"]
    actions = ["reset_two_factor"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        is_enrolled = Exists(Authenticator.objects.filter(user=OuterRef("pk")))
        users = super().get_queryset(request).annotate(is_enrolled=is_enrolled)
        return users.prefetch_related("groups")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Setting a password asks this too.
        return super().has_change_permission(request, obj) and may_manage(request.user, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and may_manage(request.user, obj)

    def get_readonly_fields(self, request: Any, obj: Any = None) -> list[str]:
        dates = ["last_login", "date_joined"]
        return dates if request.user.is_superuser else [*dates, "is_superuser"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = super().get_fieldsets(request, obj)
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": ["username"]}), *fieldsets[1:]]  # without the password's hash
        return fieldsets

    @admin.action(description=_("Reset two-step login (lost phone)"), permissions=["change"])
    def reset_two_factor(self, request: HttpRequest, queryset: QuerySet[User]) -> None:
        for user in queryset:
            if not may_manage(request.user, user):
                level, text = messages.ERROR, _("Only a superuser can reset %(name)s.")
            elif totp.reset(user=user):
                self.log_change(request, user, "Reset two-step login.")
                level, text = messages.SUCCESS, _("%(name)s can now set up a new app.")
            else:
                level, text = messages.INFO, _("%(name)s has no app to reset.")
            self.message_user(request, text % {"name": user}, level)

    @display(description=_("Groups"))
    def in_groups(self, user: User) -> str:
        return ", ".join(sorted(group.name for group in user.groups.all())) or "-"

    @display(description=_("Two-step login"), boolean=True, ordering="is_enrolled")
    def has_two_steps(self, user: Any) -> bool:
        return user.is_enrolled


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin, ModelAdmin):
    pass
