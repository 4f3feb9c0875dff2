"""The methods sheet."""

from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from foundation.sheets import cells
from foundation.sheets.cells import Value
from foundation.sheets.headers import Column
from foundation.sheets.reading import Row
from routing.catalogue.changes import routed_methods
from routing.catalogue.sheets.layout import IS_ACTIVE, LIMITS, METHOD_TITLES, Change, Field, Layout
from routing.models import MethodType, PayinMethod

TYPES: dict[str, list[str]] = {each: [] for each in MethodType.values} | {
    "mobile_money": ["argent mobile"],
    "card": ["carte", "carte bancaire"],
    "wallet": ["portefeuille"],
    "bank_transfer": ["virement", "virement bancaire"],
}
COLUMNS = [
    Column("code", ["method", *METHOD_TITLES], required=True),
    Field("name", ["nom", "libellé"], required=True),
    Field("country_code", ["country", "pays", "code pays"], read=str.upper, empty_clears=False),
    Field("currency", ["devise", "monnaie"], read=str.upper, empty_clears=False),
    Field("type", read=partial(cells.one_of, spellings=TYPES), empty_clears=False),
    Field("operator", ["opérateur"]),
    IS_ACTIVE,
    *LIMITS,
]


class MethodSheet(Layout):
    name, model, columns = "methods", PayinMethod, COLUMNS

    def __init__(self) -> None:
        self.stored = {method.natural_key(): method for method in PayinMethod.objects.all()}
        self.routed = {code for code, _environment in routed_methods()}

    @staticmethod
    def export(records: Any) -> list[list[Value]]:
        names = [column.name for column in COLUMNS]
        return [list(row) for row in records.prefetch_related(None).values_list(*names)]

    def records(self, row: Row) -> list[PayinMethod]:
        if not row.cells["code"]:
            row.refuse(_("It is empty."), "code")
            return []
        return [PayinMethod(code=row.cells["code"].upper())]

    def adjust(self, row: Row, record: PayinMethod, old: PayinMethod | None) -> None:
        # As on its page: merchants send amounts that mean this currency.
        if old and record.currency != old.currency:
            row.refuse(_("A method's currency cannot be changed."), "currency")
            record.currency = old.currency

    def notices(self, changes: list[Change]) -> list[str]:
        return [
            _("%s is on but has no route yet, so its payments are refused.") % change.record
            for change in changes
            if change.record.is_active
            and change.record.code not in self.routed
            and any(edit.column == "is_active" for edit in change.edits)
        ]
