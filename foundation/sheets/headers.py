"""Finding the header, and which column is which."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from django.utils.translation import gettext as _

from foundation.sheets.cells import Rows, fold, tidy
from foundation.sheets.refusals import MAX_CELL_LENGTH, SheetError, in_row

SEARCHED_ROWS = 30


@dataclass(frozen=True)
class Column:
    name: str
    aliases: Sequence[str] = ()
    required: bool = False


@dataclass(frozen=True)
class Header:
    number: int
    titles: list[str]
    names: list[str | None]  # of the column under each title
    missing: list[str]

    @property
    def fit(self) -> tuple[bool, int]:
        return not self.missing, len(set(self.names) - {None})


def find_header(rows: Rows, columns: Sequence[Column]) -> Header:
    """The row near the top that names most columns."""
    spellings = _spellings(columns)
    headers = []
    for number, cells in rows[:SEARCHED_ROWS] or [(1, [])]:
        titles = [tidy(cell[:MAX_CELL_LENGTH]) for cell in cells]
        while titles and not titles[-1]:
            titles.pop()
        names = [spellings.get(fold(title)) for title in titles]
        missing = [each.name for each in columns if each.required and each.name not in names]
        headers.append(Header(number, titles, names, missing))
    return max(headers, key=lambda header: header.fit)


def check_header(header: Header, columns: Sequence[Column]) -> None:
    if not any(header.names):
        problem = _("No header was found. One of the first rows must name these columns: %s.")
        raise SheetError(problem % ", ".join(header.missing))
    absent = {word: name for word, name in _spellings(columns).items() if name not in header.names}
    causes = [
        _("The column %s is there twice.") % each.name
        for each in columns
        if header.names.count(each.name) > 1
    ]
    # Ignoring a misspelt `environment` would send a change meant for the sandbox to production.
    misspelt = {
        absent[near[0]]: title
        for title, name in zip(header.titles[:100], header.names, strict=False)
        if not name and (near := get_close_matches(fold(title), absent, n=1, cutoff=0.8))
    }
    for name, title in misspelt.items():
        cause = _("“%(title)s” is not a column. Did you mean %(name)s?")
        causes.append(cause % {"title": title, "name": name})
    causes += [_("The column %s is missing.") % n for n in header.missing if n not in misspelt]
    if causes:
        raise SheetError(*(in_row(header.number, cause) for cause in causes))


def _spellings(columns: Sequence[Column]) -> dict[str, str]:
    return {fold(word): each.name for each in columns for word in (each.name, *each.aliases)}
