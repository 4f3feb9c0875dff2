"""ProviderCredential in admin. Provider is in `routing`, which knows what depends on it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.text import format_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminPasswordWidget

from foundation.admin_parts import HistoryAdmin
from providers.accounts.credentials import check_secrets, save_credential
from providers.models import ProviderCredential
from providers.registry import adapters

FIELDS = {slug: (*a.secret_fields, *a.optional_secret_fields) for slug, a in adapters().items()}
SECRET_NAMES = sorted({name for names in FIELDS.values() for name in names})
IDENTITY = ["merchant", "provider", "environment", "label"]


def _users_of(name: str) -> list[str]:
    return [slug for slug, names in FIELDS.items() if name in names]


def _secret_input(name: str) -> forms.CharField:
    widget = UnfoldAdminPasswordWidget(attrs={"autocomplete": "new-password"})
    optional = [slug for slug in _users_of(name) if name not in adapters()[slug].secret_fields]
    hint = format_lazy(_("Optional for {providers}."), providers=", ".join(optional))
    return forms.CharField(
        label=name, required=False, widget=widget, help_text=hint if optional else ""
    )


SecretInputs: Any = type(
    "SecretInputs", (forms.Form,), {name: _secret_input(name) for name in SECRET_NAMES}
)


class CredentialForm(forms.ModelForm, SecretInputs):
    def clean(self) -> dict[str, Any]:
        super().clean()
        data = self.cleaned_data
        provider = data["provider"].pk if data.get("provider") else self.instance.provider_id
        if provider in adapters():
            typed = {name: data[name] for name in SECRET_NAMES if data.get(name)}
            try:
                self.instance.secrets = check_secrets(
                    provider, {**(self.instance.secrets or {}), **typed}
                )
            except ValidationError as error:
                self.add_error(None, error)
        return data


@admin.register(ProviderCredential)
class ProviderCredentialAdmin(HistoryAdmin, ModelAdmin):
    form = CredentialForm
    list_display = [*IDENTITY, "is_active", "base_url", "access_changed_at"]
    list_filter = ["environment", "provider", "is_active"]
    list_select_related = ["merchant", "provider"]
    search_fields = ["merchant__name", "merchant__id", "label"]
    autocomplete_fields = ["merchant"]
    # On the add page, only the chosen provider's secrets show.
    conditional_fields = {
        name: f"typeof provider == 'undefined' || {_users_of(name)}.includes(provider)"
        for name in SECRET_NAMES
    }

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("secrets")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # Attempts are followed up through their credential, so it never changes hands.
        return [*IDENTITY, "callback_address", "access_changed_at"] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        account = [*IDENTITY, "is_active", "base_url"]
        names, note = SECRET_NAMES, gettext("Choose a provider to see what it needs.")
        if obj:
            account += ["callback_address", "access_changed_at"]
            names = [name for name in SECRET_NAMES if obj.provider_id in _users_of(name)]
            note = gettext("Stored secrets are never shown. Leave a field empty to keep its value.")
        fieldsets: list[Any] = [(None, {"fields": account})]
        if not obj or self.has_change_permission(request, obj):
            fieldsets.append((gettext("Secrets"), {"fields": names, "description": note}))
        return fieldsets

    @admin.display(description=_("Callback URL"))
    def callback_address(self, credential: ProviderCredential) -> str:
        return credential.callback_url

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        save_credential(obj)
