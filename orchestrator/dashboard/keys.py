from django import forms
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from merchants.keys import issue_key, revoke_keys
from merchants.models import ApiKey
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, record, show


class KeyForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("What the key is used for.")
    )


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    usable_first = F("revoked_at").desc(nulls_first=True)
    rows = ApiKey.objects.filter(**scope.own).order_by(usable_first, "-created_at")
    return show(request, scope, "keys", title=_("API keys"), rows=rows)


def add(request: HttpRequest, scope: Scope) -> HttpResponse:
    form, back = KeyForm(posted(request)), scope.url("keys")
    if not form.is_valid():
        return show(request, scope, "form", title=_("Create a key"), form=form, back=back)
    with transaction.atomic():
        key, secret = issue_key(
            merchant=scope.merchant, environment=scope.environment, **form.cleaned_data
        )
        record(scope, key, "Created")
    # Rendered directly: a flash message would put the key in a cookie or the session table.
    return show(request, scope, "secret", title=_("Your new key"), secret=secret, back=back)


def revoke(request: HttpRequest, scope: Scope, key_id: int) -> HttpResponse:
    own, back = ApiKey.objects.filter(**scope.own), scope.url("keys")
    key = get_object_or_404(own, pk=key_id)
    if request.method != "POST":
        warning = _("Every request with %(key)s is refused from now on. This cannot be undone.")
        note = warning % {"key": f"{key.hint} ({key.name})" if key.name else key.hint}
        return show(request, scope, "confirm", title=_("Revoke this key"), note=note, back=back)
    with transaction.atomic():
        if revoke_keys(own.filter(pk=key.pk)):
            record(scope, key, "Revoked")
    return done(request, _("The key is revoked."), back)
