"""Pieces that every app's admin pages share."""

from functools import cached_property
from typing import Any, NamedTuple

from django.contrib import messages
from django.contrib.admin.utils import quote
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import translation
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from simple_history.admin import SimpleHistoryAdmin
from unfold.admin import ModelAdmin


class Badge(NamedTuple):
    """A status. A list colours it by its code, and a row's page prints it."""

    code: str
    words: Any

    def __str__(self) -> str:
        return str(self.words)


class Colours(dict[str, str]):
    """For a status's label. Where a status has no colour, Unfold would show its code."""

    def __missing__(self, status: str) -> str:
        return ""


class LogsInEnglish:
    """Admin's log stores each row's name, which must not depend on who changed it."""

    def log_addition(self, *args: Any, **kwargs: Any) -> Any:
        with translation.override("en"):
            return super().log_addition(*args, **kwargs)  # type: ignore[misc]

    def log_change(self, *args: Any, **kwargs: Any) -> Any:
        with translation.override("en"):
            return super().log_change(*args, **kwargs)  # type: ignore[misc]

    def log_deletions(self, *args: Any, **kwargs: Any) -> Any:
        with translation.override("en"):
            return super().log_deletions(*args, **kwargs)  # type: ignore[misc]


class PrefixedIdAdmin(LogsInEnglish, ModelAdmin):
    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        # Admin reads the `_25` of a plain `txn_25…` in a URL as an escaped `%`.
        found = super().get_object(request, object_id, from_field)
        return found or super().get_object(request, quote(object_id), from_field)


class _AtLeast(int):
    def __str__(self) -> str:
        return f"{int(self)}+"


class CappedPaginator(Paginator):
    """Stops counting, so that a list opens as fast with millions of rows."""

    MOST = 10_000

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        found = rows.order_by().values("pk")[: self.MOST + 1].count()
        return _AtLeast(self.MOST) if found > self.MOST else found


class ReadOnlyAdmin(PrefixedIdAdmin):
    paginator = CappedPaginator
    show_full_result_count = False
    linked_filters: tuple[str, ...] = ()  # that other pages' links use

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup in self.linked_filters or super().lookup_allowed(lookup, value, request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class HistoryAdmin(LogsInEnglish, SimpleHistoryAdmin):
    def history_form_view(self, request: HttpRequest, object_id: str, *args: Any) -> Any:
        # The library's page for an old version saves a POST from anyone who may view it.
        if request.method not in ("GET", "HEAD"):
            raise PermissionDenied
        return self.history_view(request, object_id)


class ShowsRefusals(LogsInEnglish, ModelAdmin):
    """Turns a service's `refusal` during a save or a deletion into a message."""

    refusal: type[Exception]

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._or_message(super().changeform_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._or_message(super().delete_view, request, *args, **kwargs)

    def _or_message(
        self, view: Any, request: HttpRequest, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        try:
            return view(request, *args, **kwargs)
        except self.refusal as error:
            self.message_user(
                request, _("Nothing was changed. {cause}").format(cause=error), messages.ERROR
            )
            return HttpResponseRedirect(request.get_full_path())


def admin_link(model: str, pk: Any, text: Any = None) -> str:
    """A link to a row's page, for a `model` such as `payments_payment`."""
    url = reverse(f"admin:{model}_change", args=[pk])
    return format_html('<a class="text-link" href="{}">{}</a>', url, text or pk)


def list_url(model: str, **filters: Any) -> str:
    """A list page, narrowed by those of the `filters` that have a value."""
    query = urlencode({name: value for name, value in filters.items() if value})
    return f"{reverse(f'admin:{model}_changelist')}?{query}"
