from typing import Any

from django import forms
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, record, refused, show
from orchestrator.dashboard.words import choices
from payments.errors import NotAllowed
from payments.models import EventType, WebhookEndpoint
from payments.webhooks import endpoints


class EndpointForm(forms.Form):
    url = forms.CharField(
        label=_("URL"), max_length=2000, validators=[endpoints.check_url], widget=forms.URLInput
    )
    event_types = forms.MultipleChoiceField(
        label=_("Events"),
        required=False,
        choices=choices(EventType.values),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick none to receive them all."),
    )
    is_active = forms.BooleanField(label=_("Active"), required=False, initial=True)


def own_endpoints(scope: Scope) -> QuerySet[WebhookEndpoint]:
    return WebhookEndpoint.objects.filter(deleted_at=None, **scope.own).order_by("created_at")


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    rows = own_endpoints(scope).defer("secrets")
    return show(request, scope, "webhooks", title=_("Webhooks"), rows=rows)


def add(request: HttpRequest, scope: Scope) -> HttpResponse:
    form, back = EndpointForm(posted(request)), scope.url("webhooks")
    if form.is_valid():
        try:
            with transaction.atomic():
                endpoint = endpoints.create_endpoint(**scope.own, **form.cleaned_data)
                record(scope, endpoint, f"Added for {endpoint.url}")
            return _show_secret(request, scope, endpoint)
        except NotAllowed as error:
            form.add_error(None, str(error))
    return show(request, scope, "form", title=_("Add an endpoint"), form=form, back=back)


def edit(request: HttpRequest, scope: Scope, endpoint_id: str) -> HttpResponse:
    endpoint, back = get_object_or_404(own_endpoints(scope), pk=endpoint_id), scope.url("webhooks")
    initial = {name: getattr(endpoint, name) for name in EndpointForm.base_fields}
    form = EndpointForm(posted(request), initial=initial)
    if not form.is_valid():
        return show(request, scope, "form", title=_("Edit an endpoint"), form=form, back=back)
    # Only these: naming the URL again would wipe the record of its failures.
    if changes := {name: form.cleaned_data[name] for name in form.changed_data}:
        with transaction.atomic():
            endpoints.update_endpoint(endpoint_id=endpoint.pk, **changes)
            record(scope, endpoint, f"Changed {', '.join(changes)}")
    return done(request, _("The endpoint is saved."), back)


def rotate(request: HttpRequest, scope: Scope, endpoint_id: str) -> HttpResponse:
    endpoint = get_object_or_404(own_endpoints(scope), pk=endpoint_id)
    # A reload would rotate again, and at once retire the secret that the receiver still uses.
    seen = str(endpoint.previous_secret_until)
    if request.method != "POST":
        note = _("%(url)s gets a new secret. The present one also signs for 24 hours.")
        return _ask(request, scope, _("Rotate the secret"), note % {"url": endpoint.url}, seen=seen)
    with transaction.atomic():
        endpoint = get_object_or_404(own_endpoints(scope).select_for_update(), pk=endpoint_id)
        if request.POST.get("seen") != str(endpoint.previous_secret_until):
            cause = _("The secret was rotated after you opened that page.")
            return refused(request, cause, scope.url("webhooks"))
        endpoints.rotate_secret(endpoint_id=endpoint.pk)
        record(scope, endpoint, "Secret rotated")
        endpoint.refresh_from_db()
    return _show_secret(request, scope, endpoint)


def delete(request: HttpRequest, scope: Scope, endpoint_id: str) -> HttpResponse:
    endpoint = get_object_or_404(own_endpoints(scope), pk=endpoint_id)
    if request.method != "POST":
        note = _("Nothing more is sent to %(url)s. This cannot be undone.")
        return _ask(request, scope, _("Delete this endpoint"), note % {"url": endpoint.url})
    with transaction.atomic():
        endpoints.delete_endpoint(endpoint_id=endpoint.pk)
        record(scope, endpoint, "Deleted")
    return done(request, _("The endpoint is deleted."), scope.url("webhooks"))


def _ask(request: HttpRequest, scope: Scope, title: Any, note: str, seen: str = "") -> HttpResponse:
    back = scope.url("webhooks")
    return show(request, scope, "confirm", title=title, note=note, seen=seen, back=back)


def _show_secret(request: HttpRequest, scope: Scope, endpoint: WebhookEndpoint) -> HttpResponse:
    secret, back = endpoints.signing_keys(endpoint)[0], scope.url("webhooks")
    title = _("The endpoint's signing secret")
    return show(request, scope, "secret", title=title, secret=secret, back=back)
