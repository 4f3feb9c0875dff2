from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from foundation.text import as_keyed
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import ListFilter, done, record, refused, show
from orchestrator.dashboard.webhooks import own_endpoints
from orchestrator.dashboard.words import choices
from payments.errors import NotAllowed
from payments.models import Delivery, DeliveryStatus
from payments.webhooks import delivery


class DeliveryFilter(ListFilter):
    payment = forms.CharField(label=_("Payment id"), required=False, widget=forms.SearchInput)
    endpoint = forms.ChoiceField(
        label=_("Endpoint"),
        required=False,
        error_messages={"invalid_choice": _("You have no such endpoint.")},
    )
    status = forms.ChoiceField(
        label=_("Status"), required=False, choices=choices(DeliveryStatus.values, _("All"))
    )

    def __init__(self, data: Any, scope: Scope) -> None:
        super().__init__(data)
        field: Any = self.fields["endpoint"]
        field.choices = [("", _("All")), *own_endpoints(scope).values_list("pk", "url")]

    def clean_payment(self) -> str:
        typed = self.cleaned_data["payment"]
        return as_keyed(typed).lower() or typed

    def matching(self) -> Q:
        lookups = {"payment": "event__payment", "endpoint": "endpoint", "status": "status"}
        data = self.cleaned_data
        return Q(**{lookup: data[name] for name, lookup in lookups.items() if data[name]})


def _own(scope: Scope) -> QuerySet[Delivery]:
    own = Delivery.objects.filter(endpoint__in=own_endpoints(scope))
    return own.select_related("endpoint", "event").defer("endpoint__secrets", "event__data")


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    form, title = DeliveryFilter(request.GET, scope), _("Deliveries")
    rows, cursor = form.page_of(_own(scope).prefetch_related("tries"))
    return show(request, scope, "deliveries", title=title, form=form, rows=rows, older=cursor)


@require_POST
def replay(request: HttpRequest, scope: Scope, delivery_id: str) -> HttpResponse:
    row, back = get_object_or_404(_own(scope), pk=delivery_id), scope.url("deliveries")
    if request.GET:  # the list's filter and page
        back += f"?{request.GET.urlencode()}"
    try:
        with transaction.atomic():
            delivery.replay(endpoint=row.endpoint, event=row.event)
            record(scope, row, "Replayed")
    except NotAllowed as error:
        return refused(request, error, back)
    return done(request, _("The event is on its way again."), back)
