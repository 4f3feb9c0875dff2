"""Form fields for lists, typed as rows of inputs where the model holds JSON."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import INPUT_CLASSES

from providers.models import Provider
from routing.engine import account_name
from routing.engine.fields import FIELDS, METADATA, OPERATORS
from routing.models import PayinMethod, ProviderRoute

Row = dict[str, str]


@dataclass(frozen=True)
class Column:
    name: str
    label: Any
    choices: Callable[[], Iterable[str]] | None = None


class RowsWidget(forms.Widget):
    class Media:
        js = ["orchestrator/rows.js"]

    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__()
        self.columns = columns

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Row]:
        typed = [data.getlist(f"{name}-{column.name}") for column in self.columns]
        names = [column.name for column in self.columns]
        rows = (dict(zip(names, cells, strict=True)) for cells in zip_longest(*typed, fillvalue=""))
        return [row for row in rows if any(cell.strip() for cell in row.values())]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False  # no rows means an empty list

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        typed: list[Row] = [*(value or []), {}]
        choices = {column: list(column.choices()) for column in self.columns if column.choices}
        rows = [
            [
                {
                    "name": f"{name}-{column.name}",
                    "label": column.label,
                    "value": (cell := row.get(column.name, "")),
                    # A stored value stays selectable even if it is no longer offered.
                    "choices": column.choices and dict.fromkeys(["", *choices[column], cell]),
                }
                for column in self.columns
            ]
            for row in typed
        ]
        context = {
            "id": f"id_{name}",
            "columns": self.columns,
            "rows": rows,
            "classes": " ".join(INPUT_CLASSES),
        }
        return render_to_string("admin/routing/rows.html", context)


class RowsField(forms.Field):
    columns: Sequence[Column]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, widget=RowsWidget(self.columns), **kwargs)

    def to_row(self, stored: Any) -> Row:
        return {name: _typed(value) for name, value in stored.items()}

    def from_row(self, row: Row) -> Any:
        return row

    def bound_data(self, data: Any, initial: Any) -> Any:
        return _Typed(data)

    def prepare_value(self, value: Any) -> list[Row]:
        return value if isinstance(value, _Typed) else [self.to_row(each) for each in value or []]

    def to_python(self, value: Any) -> list[Any]:
        return [self.from_row(row) for row in value or []]


class _Typed(list[Row]):
    """Rows as they were posted, to be shown again unchanged."""


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(str(each).replace(",", r"\,") for each in value)
    return "" if value is None else str(value)


class ConditionsField(RowsField):
    columns = [
        Column("field", _("Field"), lambda: [*FIELDS, "metadata"]),
        Column("key", _("Metadata key")),
        Column("operator", _("Operator"), lambda: OPERATORS),
        Column("value", _("Value")),
    ]

    def __init__(self) -> None:
        hint = _("All must hold. For in, not_in and between, separate the values with commas.")
        super().__init__(label=_("Conditions"), help_text=hint)

    def to_row(self, stored: Any) -> Row:
        field, _dot, key = stored["field"].partition(".")
        return super().to_row(stored) | {"field": field, "key": key}

    def from_row(self, row: Row) -> Any:
        if (row["field"] == "metadata") != bool(row["key"].strip()):
            raise forms.ValidationError(
                gettext("A metadata key goes with the field metadata, and only with it.")
            )
        field = METADATA + row["key"] if row["key"].strip() else row["field"]
        return {"field": field, "operator": row["operator"], "value": row["value"]}


def _accounts() -> list[str]:
    labelled = ProviderRoute.objects.exclude(account_label="").values_list(
        "provider", "account_label"
    )
    slugs = Provider.objects.values_list("pk", flat=True)
    return sorted({*slugs, *(account_name(*each) for each in labelled)})


class TargetsField(RowsField):
    columns = [
        Column("account", _("Provider account"), _accounts),
        Column("value", _("Weight or points")),
    ]


class MethodsField(RowsField):
    columns = [
        Column("code", _("Method"), lambda: PayinMethod.objects.values_list("code", flat=True))
    ]

    def to_row(self, stored: Any) -> Row:
        return {"code": stored}

    def from_row(self, row: Row) -> Any:
        return row["code"]
