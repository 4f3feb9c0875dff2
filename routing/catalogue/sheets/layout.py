"""What the methods sheet and the routes sheet share: how rows become changes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _

from foundation.sheets import cells
from foundation.sheets.cells import Value, as_text, tidy
from foundation.sheets.headers import Column
from foundation.sheets.reading import Row
from foundation.sheets.refusals import SheetError


@dataclass(frozen=True)
class Field(Column):
    """A column that sets the model field of the same name."""

    read: Callable[[str], Any] = cells.plain_text
    empty_clears: bool = True


IS_ACTIVE = Field(
    "is_active",
    ["active", "enabled", "status", "actif", "activé", "activée", "est actif", "statut"],
    read=cells.yes_or_no,
    empty_clears=False,
)
LIMITS = [
    Field(
        "min_amount", ["min", "minimum", "montant min", "montant minimum"], read=cells.whole_number
    ),
    Field(
        "max_amount", ["max", "maximum", "montant max", "montant maximum"], read=cells.whole_number
    ),
]
METHOD_TITLES = [
    "method code",
    "payment method",
    "payin method",
    "méthode",
    "code méthode",
    "méthode de paiement",
    "moyen de paiement",
]


@dataclass(frozen=True)
class Edit:
    column: str
    old: str
    new: str


@dataclass(frozen=True)
class Change:
    row: int
    record: Any  # as it would be saved
    is_new: bool
    edits: list[Edit]


class Layout(ABC):
    """One kind of sheet. An instance holds the table as it was when the instance was made."""

    name: str
    model: Any
    columns: Sequence[Column]
    stored: dict[Any, Any]  # by natural key

    @staticmethod
    @abstractmethod
    def export(records: Any) -> list[list[Value]]:
        """A row for each record of the queryset, in the order of `columns`."""

    @abstractmethod
    def records(self, row: Row) -> list[Any]:
        """New records with only their keys set, for all that the row names."""

    @abstractmethod
    def adjust(self, row: Row, record: Any, old: Any) -> None:
        """The sheet's own rules, once the row's values are set."""

    @abstractmethod
    def notices(self, changes: list[Change]) -> list[str]:
        """What is allowed, but worth a second look."""

    @property
    def fields(self) -> list[Field]:
        return [column for column in self.columns if isinstance(column, Field)]

    def compare(self, rows: list[Row]) -> tuple[list[Change], int]:
        """The changes, and how many records are listed but the same. Runs no query."""
        listed: dict[Any, int] = {}
        changes = []
        for row in rows:
            for blank in [] if row.problems else self.records(row):
                key = blank.natural_key()
                if listed.setdefault(key, row.number) != row.number:
                    parts = {"record": blank, "row": listed[key]}
                    row.refuse(_("%(record)s is already in row %(row)d.") % parts)
                elif change := self._change(row, blank, self.stored.get(key)):
                    changes.append(change)
        if problems := [problem for row in rows for problem in row.problems]:
            raise SheetError(*problems)
        return changes, len(listed) - len(changes)

    def _change(self, row: Row, blank: Any, old: Any) -> Change | None:
        record = copy(old) if old else blank
        for field in self.fields:
            text = row.cells.get(field.name)
            if text is None or (old and text == tidy(as_text(getattr(old, field.name)))):
                continue
            try:
                if not text and field.required:
                    raise ValueError(_("It is empty."))
                if text or field.empty_clears:
                    setattr(record, field.name, field.read(text))
            except ValueError as error:
                row.refuse(str(error), field.name)
        if not row.problems and self._edits(old, record):
            self.adjust(row, record, old)
            _validate(row, record)
        edits = self._edits(old, record)
        return Change(row.number, record, not old, edits) if edits else None

    def _edits(self, old: Any, record: Any) -> list[Edit]:
        edits = [
            Edit(name, as_text(getattr(old, name, None)), as_text(getattr(record, name)))
            for name in (field.name for field in self.fields)
        ]
        return [edit for edit in edits if edit.old != edit.new]


def _validate(row: Row, record: Any) -> None:
    try:
        # Relations and uniqueness are already known to hold, and would each cost a query a row.
        record.full_clean(["payin_method", "provider"], False, False)
    except ValidationError as error:
        for name, causes in error.message_dict.items():
            row.refuse(" ".join(causes), "" if name == NON_FIELD_ERRORS else name)
