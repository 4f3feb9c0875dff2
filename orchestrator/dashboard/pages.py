"""What the pages share: rendering, confirming, paging and the record of who did what."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils import translation
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from foundation.api.paging import Row, page
from orchestrator.dashboard.access import Scope

PAGE_SIZE = 50


def show(request: HttpRequest, scope: Scope, template: str, **context: Any) -> HttpResponse:
    return render(request, f"dashboard/{template}.html", {"scope": scope, **context})


def posted(request: HttpRequest) -> Any:
    """Data for a form. An empty POST still binds it."""
    return request.POST if request.method == "POST" else None


def done(request: HttpRequest, message: object, url: str) -> HttpResponse:
    messages.success(request, str(message))
    return redirect(url)


def refused(request: HttpRequest, cause: object, url: str) -> HttpResponse:
    messages.error(request, _("Nothing was changed. %(cause)s") % {"cause": cause})
    return redirect(url)


def record(scope: Scope, row: Model, what: str) -> None:
    """A line in the row's history in admin, for models that keep none of their own."""
    rows: Any = [row]
    with translation.override("en"):  # it stores the row's name
        LogEntry.objects.log_actions(
            scope.member.user_id, rows, CHANGE, f"{what} in the dashboard."
        )


class ListFilter(forms.Form):
    cursor = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean(self) -> None:
        # An address written by hand may repeat one, and a form would use only the last.
        for name, values in self.data.lists() if isinstance(self.data, QueryDict) else ():
            if name in self.fields and len(set(values)) > 1:
                self.add_error(name, _("This is given more than once. Choose one value."))

    def matching(self) -> Q:
        raise NotImplementedError

    def page_of(self, rows: QuerySet[Row]) -> tuple[list[Row], str | None]:
        """Newest first, with the next page's cursor. A faulty filter finds nothing."""
        if not self.is_valid():
            return [], None
        query = {"limit": PAGE_SIZE, "cursor": self.cleaned_data["cursor"]}
        try:
            return page(rows, matching=self.matching(), query=query)
        except ValidationError:
            raise Http404 from None
