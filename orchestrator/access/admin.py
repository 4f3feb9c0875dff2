from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import Badge, ReadOnlyAdmin
from orchestrator.access.lockouts import lock_ends, recent_failures, unlock
from orchestrator.access.models import FailedLogin


@admin.register(FailedLogin)
class FailedLoginAdmin(ReadOnlyAdmin):
    list_display = ["username", "ip_address", "failures_since_start", "attempt_time", "lock"]
    fields = [*list_display, "path_info", "user_agent"]
    search_fields = ["username", "ip_address"]
    ordering = ["-attempt_time"]
    actions = ["unlock_selected"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return recent_failures().order_by(*self.ordering)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        ends = lock_ends({row.username for row in changelist.result_list})
        for row in changelist.result_list:
            row.lock_ends = ends
        return changelist

    def has_unlock_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("access.change_failedlogin")

    @admin.action(description=_("Unlock selected logins"), permissions=["unlock"])
    def unlock_selected(self, request: Any, queryset: Any) -> None:
        superusers = set(User.objects.filter(is_superuser=True).values_list("username", flat=True))
        for row in {(each.username, each.ip_address): each for each in queryset}.values():
            names = {"name": row.username, "address": row.ip_address}
            # Unlocking at will is guessing at will.
            if row.username in superusers and not request.user.is_superuser:
                refusal = _("Only a superuser can unlock %(name)s.")
                self.message_user(request, refusal % names, messages.ERROR)
                continue
            self.log_change(request, row, f"Unlocked {row.username} at {row.ip_address}.")
            unlock(username=row.username, address=row.ip_address)
            done = _("%(name)s can log in again from %(address)s.")
            self.message_user(request, done % names, messages.SUCCESS)

    @display(description=_("State"), label={"locked": "danger", "open": "info"})
    def lock(self, row: Any) -> Badge:
        ends = row.lock_ends if hasattr(row, "lock_ends") else lock_ends([row.username])
        if end := ends.get((row.username, row.ip_address)):
            return Badge("locked", _("Locked until %(time)s UTC") % {"time": f"{end:%H:%M:%S}"})
        return Badge("open", str(_("Not locked")))
