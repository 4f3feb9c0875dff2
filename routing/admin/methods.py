"""A method's page, where each environment's routes are dragged into order."""

from itertools import count
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline
from unfold.forms import PaginationInlineFormSet

from foundation.admin_parts import HistoryAdmin
from merchants.models import Environment
from providers.models import ProviderCredential, ProviderStatus
from routing.admin.guard import NoRouteGuard
from routing.admin.sheets import SheetAdmin
from routing.catalogue.sheets.methods import MethodSheet
from routing.engine import account_name
from routing.models import PayinMethod, ProviderRoute


class RouteForm(forms.ModelForm):
    # Dragging writes each row's place here, from 0.
    position = forms.IntegerField(label=_("Position"), required=False)


class RouteFormSet(PaginationInlineFormSet):
    environment: str

    def _construct_form(self, index: int, **kwargs: Any) -> Any:
        form = super()._construct_form(index, **kwargs)
        form.instance.environment = self.environment
        if index < self.initial_form_count():
            form.initial["position"] = index
        return form

    def validate_unique(self) -> None:
        # Django skips a constraint unless all its fields are on the form; the environment is not.
        accounts = [
            account_name(form.instance.provider_id, form.instance.account_label)
            for form in self.forms
            if form.is_valid() and form.instance.provider_id
        ]
        if repeated := sorted({name for name in accounts if accounts.count(name) > 1}):
            raise forms.ValidationError(
                _("{accounts} is listed twice. A second route needs an account label.").format(
                    accounts=", ".join(repeated)
                )
            )

    def save(self, commit: bool = True) -> list[ProviderRoute]:
        kept = [form for form in self.forms if form not in self.deleted_forms]
        old = [form for form in kept if form.instance.pk]
        new = [form for form in kept if not form.instance.pk and form.has_changed()]
        if any("position" in form.changed_data for form in old):
            self._renumber(sorted(old, key=lambda form: form.cleaned_data["position"] or 0))
        last = max((form.instance.priority for form in old), default=0)
        for form, priority in zip(new, count(last + 1)):
            form.instance.priority = priority
        return super().save(commit)

    def _renumber(self, ordered: list[Any]) -> None:
        for priority, form in enumerate(ordered, start=1):
            if form.instance.priority != priority:
                form.instance.priority = priority
                form.changed_data.append("priority")


class RouteInline(TabularInline):
    model = ProviderRoute
    form = RouteForm
    environment: str
    fields = ["provider", "provider_method_code", "account_label", "is_active", "position"]
    readonly_fields = ["priority", "note"]
    ordering_field = "position"
    hide_ordering_field = True
    show_change_link = True
    extra = 0

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        editable = self.has_change_permission(request, obj)
        return ["priority", *(f for f in self.fields if editable or f != "position"), "note"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ProviderRoute]:
        routes = super().get_queryset(request).filter(environment=self.environment)
        return routes.select_related("payin_method")

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset = super().get_formset(request, obj, formset=RouteFormSet, **kwargs)
        formset.environment = self.environment
        formset.get_default_prefix = lambda: self.environment
        return formset

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if db_field.name == "provider":
            field.widget = field.widget.widget  # without the add, edit and view icons
        return field


class ProductionRoutes(RouteInline):
    environment = Environment.PRODUCTION.value
    verbose_name_plural = _("Production routes (sk_live_ keys): drag into order, then save")


class SandboxRoutes(RouteInline):
    environment = Environment.SANDBOX.value
    verbose_name_plural = _("Sandbox routes (sk_test_ keys): drag into order, then save")


class MethodForm(forms.ModelForm):
    def clean_code(self) -> str:
        return self.cleaned_data["code"].upper()


@admin.register(PayinMethod)
class PayinMethodAdmin(NoRouteGuard, SheetAdmin, HistoryAdmin):
    layout = MethodSheet
    import_title = _("Import methods")
    form = MethodForm
    list_display = ["code", "name", "currency", "production", "sandbox", "is_active"]
    list_filter = ["is_active", "type", "country_code"]
    search_fields = ["code", "name", "operator"]
    fields = [
        ("code", "is_active"),
        ("name", "operator"),
        ("type", "currency"),
        ("min_amount", "max_amount"),
    ]
    inlines = [ProductionRoutes, SandboxRoutes]
    change_form_outer_after_template = "admin/routing/method.html"
    warn_unsaved_form = True

    def get_queryset(self, request: HttpRequest) -> QuerySet[PayinMethod]:
        return super().get_queryset(request).prefetch_related("routes__provider")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # Merchants' programs send the code, and the currency follows from it.
        return ["code", "currency"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Any) -> list[Any]:
        # Until someone is live, only the sandbox carries traffic, so it comes first.
        is_live = ProviderCredential.objects.filter(environment=Environment.PRODUCTION).exists()
        return self.inlines if is_live else self.inlines[::-1]

    @admin.display(description=_("Production"))
    def production(self, method: PayinMethod) -> str:
        return _order(method, Environment.PRODUCTION)

    @admin.display(description=_("Sandbox"))
    def sandbox(self, method: PayinMethod) -> str:
        return _order(method, Environment.SANDBOX)


def _order(method: PayinMethod, environment: str) -> str:
    live = [
        account_name(route.provider_id, route.account_label)
        for route in method.routes.all()
        if route.environment == environment
        and route.is_active
        and route.provider.status == ProviderStatus.ACTIVE
    ]
    return " → ".join(live) or gettext("No route")
