"""A merchant's provider accounts. Secrets never come out, and only staff set a base URL."""

from collections.abc import Collection
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, show
from providers.accounts.credentials import check_secrets, save_credential, set_credential
from providers.models import Provider, ProviderCredential
from providers.registry import adapters
from routing.live.table import lock_table


class SecretsForm(forms.Form):
    def __init__(self, data: Any, provider: str, stored: Collection[str] = (), **more: Any) -> None:
        super().__init__(data, **more)
        adapter = adapters()[provider]
        self.names = (*adapter.secret_fields, *adapter.optional_secret_fields)
        for name in self.names:
            is_optional = name in adapter.optional_secret_fields
            hint = _("Optional.") if is_optional else ""
            self.fields[name] = forms.CharField(
                label=name,
                required=not is_optional and name not in stored,
                widget=forms.PasswordInput({"autocomplete": "new-password"}),
                help_text=_("Stored. Leave it empty to keep it.") if name in stored else hint,
            )
            if is_optional and name in stored:
                label = _("Remove %(name)s") % {"name": name}
                self.fields[f"remove_{name}"] = forms.BooleanField(label=label, required=False)

    def secrets(self, stored: Any = None) -> dict[str, str]:
        data = self.cleaned_data
        kept = {name: stored[name] for name in stored or () if not data.get(f"remove_{name}")}
        return kept | {name: data[name] for name in self.names if data[name]}


class NewAccountForm(SecretsForm):
    label = forms.SlugField(
        label=_("Label"),
        required=False,
        max_length=40,
        help_text=_("Empty for your main account. A labelled one serves the routes that name it."),
    )


class AccountForm(SecretsForm):
    is_active = forms.BooleanField(
        label=_("Active"),
        required=False,
        help_text=_("When off, no new attempt uses this account. Running ones finish."),
    )


def _own(scope: Scope) -> QuerySet[ProviderCredential]:
    return ProviderCredential.objects.filter(**scope.own).select_related("provider")


def _providers() -> QuerySet[Provider]:
    return Provider.objects.filter(pk__in=adapters())


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    rows = _own(scope).defer("secrets").order_by("provider", "label")
    title = _("Provider accounts")
    return show(request, scope, "credentials", title=title, rows=rows, providers=_providers())


def add(request: HttpRequest, scope: Scope, slug: str) -> HttpResponse:
    provider, back = get_object_or_404(_providers(), pk=slug), scope.url("credentials")
    form = NewAccountForm(posted(request), slug)
    if form.is_valid():
        try:
            _create(scope, provider, form)
            return done(
                request, _("The account is saved. Give the provider its callback URL."), back
            )
        except ValidationError as error:
            form.add_error(None, error.messages)
    title = _("Add an account at %(provider)s") % {"provider": provider}
    note = _("Secrets are stored encrypted, and never shown again.")
    return show(request, scope, "form", title=title, note=note, form=form, back=back)


def edit(request: HttpRequest, scope: Scope, credential_id: int) -> HttpResponse:
    row = get_object_or_404(_own(scope), pk=credential_id, provider__in=adapters())
    initial, back = {"is_active": row.is_active}, scope.url("credentials")
    form = AccountForm(posted(request), row.provider_id, list(row.secrets or ()), initial=initial)
    if form.is_valid():
        try:
            _change(row, form)
            return done(request, _("The account is saved."), back)
        except ValidationError as error:
            form.add_error(None, error.messages)
    title = " / ".join(filter(None, [row.provider.name, row.label]))
    return show(request, scope, "credential", title=title, row=row, form=form, back=back)


@transaction.atomic
def _create(scope: Scope, provider: Provider, form: NewAccountForm) -> None:
    lock_table()
    label = form.cleaned_data["label"].lower()
    # `set_credential` would replace it, and drop a base URL that staff had set.
    if _own(scope).filter(provider=provider, label=label).exists():
        raise ValidationError(_("You already have this account. Edit it, or give another label."))
    set_credential(
        merchant=scope.merchant,
        provider=provider,
        environment=scope.environment,
        label=label,
        secrets=form.secrets(),
    )


@transaction.atomic
def _change(credential: ProviderCredential, form: AccountForm) -> None:
    lock_table()
    credential.refresh_from_db()  # or saving could undo what staff have just changed
    credential.secrets = check_secrets(credential.provider_id, form.secrets(credential.secrets))
    credential.is_active = form.cleaned_data["is_active"]
    save_credential(credential)
