"""Who changed which route, when and how, with a way back."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from foundation.admin_parts import ReadOnlyAdmin
from foundation.validation import describe
from routing.admin.guard import NoRouteGuard
from routing.catalogue.changes import CREATED, DELETED, changed_fields, revert_changes
from routing.engine import account_name
from routing.models import ProviderRoute


class KindOfChange(admin.ChoicesFieldListFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.title = _("kind of change")


@admin.register(ProviderRoute.history.model)
class RouteChangeAdmin(NoRouteGuard, ReadOnlyAdmin):
    list_display = fields = ["when", "who", "method", "environment", "account", "what", "why"]
    list_filter = ["environment", "provider", ("history_type", KindOfChange)]
    list_per_page = 50
    search_fields = ["payin_method__code", "history_user__username"]
    actions = ["revert"]

    def get_queryset(self, request: HttpRequest) -> Any:
        earlier = self.model.objects.filter(
            id=OuterRef("id"), history_id__lt=OuterRef("history_id")
        )
        changes = super().get_queryset(request).prefetch_related("history_user", "payin_method")
        return changes.annotate(previous_id=Subquery(earlier.values("history_id")[:1]))

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        shown = changelist.result_list
        previous = self.model.objects.in_bulk([change.previous_id for change in shown])
        for change in shown:
            change.previous = previous.get(change.previous_id)
        return changelist

    def has_revert_permission(self, request: HttpRequest) -> bool:
        needed = [f"routing.{verb}_providerroute" for verb in ("add", "change", "delete")]
        return request.user.has_perms(needed)

    @admin.action(description=_("Revert selected changes"), permissions=["revert"])
    def revert(self, request: HttpRequest, queryset: Any) -> None:
        total = queryset.count()
        try:
            revert_changes(queryset)
        except ValidationError as error:
            self.message_user(
                request,
                _("Nothing was reverted. {cause}").format(cause=describe(error)),
                messages.ERROR,
            )
        else:
            self.message_user(
                request, _("Changes reverted: {count}.").format(count=total), messages.SUCCESS
            )

    @admin.display(description=_("Time (UTC)"), ordering="history_date")
    def when(self, change: Any) -> str:
        return f"{change.history_date:%Y-%m-%d %H:%M:%S}"

    @admin.display(description=_("Who"))
    def who(self, change: Any) -> Any:
        return change.history_user

    @admin.display(description=_("Method"))
    def method(self, change: Any) -> Any:
        return getattr(change, "payin_method", None) or _("(deleted)")

    @admin.display(description=_("Account"))
    def account(self, change: Any) -> str:
        return account_name(change.provider_id, change.account_label)

    @admin.display(description=_("What"))
    def what(self, change: Any) -> str:
        if change.history_type in (CREATED, DELETED):
            return change.get_history_type_display()
        edits = [f"{edit.field}: {edit.old} → {edit.new}" for edit in changed_fields(change)]
        return "; ".join(edits) or gettext("Saved unchanged")

    @admin.display(description=_("Why"))
    def why(self, change: Any) -> Any:
        return change.history_change_reason
