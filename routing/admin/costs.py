from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.formats import number_format
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from foundation.admin_parts import ReadOnlyAdmin
from providers.money import Money
from routing.admin.rows import ConditionsField
from routing.models import CostModel
from routing.policies.diff import describe_conditions
from routing.wording.figures import written


class CostModelForm(forms.ModelForm):
    conditions = ConditionsField()

    def clean_starts_at(self) -> Any:
        # Decisions already made cannot take a new price, so it starts now at the earliest.
        return max(self.cleaned_data["starts_at"], timezone.now())


@admin.register(CostModel)
class CostModelAdmin(ReadOnlyAdmin):
    form = CostModelForm
    list_display = ["__str__", "price", "applies_when", "starts_at", "author"]
    list_filter = ["provider", "currency"]
    list_select_related = ["author"]
    search_fields = ["name"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return ModelAdmin.has_add_permission(self, request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        if obj:
            return ["provider", "name", "version", "price", "applies_when", "starts_at", "author"]
        amounts = [("fixed", "basis_points"), ("minimum", "maximum")]
        return ["provider", "name", "currency", *amounts, "conditions", "starts_at"]

    def save_model(self, request: Any, obj: CostModel, form: Any, change: bool) -> None:
        obj.author = request.user
        obj.save()

    @admin.display(description=_("Price"))
    def price(self, model: CostModel) -> str:
        rate = _("{number}%").format(number=number_format(Decimal(model.basis_points) / 100))
        parts = [f"{rate} + {written(Money(model.fixed, model.currency))}"]
        for word, limit in ((_("at least"), model.minimum), (_("at most"), model.maximum)):
            if limit is not None:
                parts.append(f"{word} {written(Money(limit, model.currency))}")
        return ", ".join(parts)

    @admin.display(description=_("Applies when"))
    def applies_when(self, model: CostModel) -> str:
        return describe_conditions(model.for_engine())
