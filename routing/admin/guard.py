"""Asks before any admin change leaves a method with no route."""

from collections.abc import Callable
from typing import Any

from django.contrib.messages.storage.base import BaseStorage
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from unfold.admin import ModelAdmin

from routing.catalogue.changes import left_without_route, routes_before
from routing.live.table import lock_table

CONFIRMED = "_confirm_no_route"


class NoRouteGuard(ModelAdmin):
    """Tries the change and looks at the result, so no way of editing can slip past."""

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._guarded(super().changeform_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._guarded(super().changelist_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._guarded(super().delete_view, request, *args, **kwargs)

    def _guarded(
        self, view: Callable[..., HttpResponse], request: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if request.method != "POST":
            return view(request, *args, **kwargs)
        # Held back, or "saved successfully" would show for a change that is rolled back.
        messages, held = request._messages, BaseStorage(request)
        request._messages = held
        try:
            with transaction.atomic():
                lock_table()
                before = routes_before()
                response = view(request, *args, **kwargs)
                stranded = left_without_route(before)
                must_ask = bool(stranded) and CONFIRMED not in request.POST
                transaction.set_rollback(must_ask)
        finally:
            request._messages = messages
        if must_ask:
            return self._ask(request, stranded)
        for message in held._queued_messages:  # type: ignore[attr-defined]
            messages.add(message.level, message.message, message.extra_tags)
        return response

    def _ask(self, request: HttpRequest, stranded: list[tuple[str, str]]) -> HttpResponse:
        context = {
            **self.admin_site.each_context(request),
            "title": _("This leaves a method with no route"),
            "opts": self.opts,
            "stranded": stranded,
            "posted": [
                (name, value)
                for name, values in request.POST.lists()
                for value in values
                if name != "csrfmiddlewaretoken"
            ],
            "confirmed": CONFIRMED,
        }
        return TemplateResponse(request, "admin/routing/no_route_warning.html", context)
