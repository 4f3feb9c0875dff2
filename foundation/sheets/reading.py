"""A CSV or XLSX file, however it was saved, as rows of text under known column names."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import IO

from django.utils.translation import gettext as _

from foundation.sheets import csv_files
from foundation.sheets.cells import Rows, Uncalculated, tidy
from foundation.sheets.formulas import restore
from foundation.sheets.headers import SEARCHED_ROWS, Column, Header, check_header, find_header
from foundation.sheets.refusals import (
    MAX_BYTES,
    MAX_CELL_LENGTH,
    MAX_ROWS,
    MEGABYTE,
    SheetError,
    in_row,
    too_many_rows,
)
from foundation.sheets.xlsx_files import read_xlsx

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_COLUMNS = 100
MAX_LINES = 10 * MAX_ROWS  # empty ones included


@dataclass
class Row:
    number: int
    cells: dict[str, str] = field(default_factory=dict)  # a column that the file lacks has no key
    problems: list[str] = field(default_factory=list)

    def refuse(self, cause: str, column: str = "") -> None:
        if (problem := in_row(self.number, cause, column)) not in self.problems:
            self.problems.append(problem)


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    notices: list[str]


def read_file(file: IO[bytes]) -> bytes:
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise SheetError(_("The file is larger than %d MB. Split it.") % (MAX_BYTES // MEGABYTE))
    return content


def read_sheet(content: bytes, columns: Sequence[Column]) -> Sheet:
    """The format is told from the content, whatever the file is called."""
    if content.startswith(OLD_OFFICE):
        raise SheetError(_("This is an old .xls file, or has a password. Save it as XLSX or CSV."))
    rows, notices = (_from_xlsx if content.startswith(ZIP) else _from_csv)(content, columns)
    if not rows:
        raise SheetError(_("The file is empty."))
    header = find_header(rows, columns)
    check_header(header, columns)
    body = [(number, cells) for number, cells in rows if number > header.number]
    if len(body) > MAX_ROWS:
        raise too_many_rows()
    if len(header.titles) > MAX_COLUMNS:
        raise SheetError(_("The file has more than %d columns.") % MAX_COLUMNS)
    if not body:
        raise SheetError(_("There are no rows below the header."))
    pairs = zip(header.titles, header.names, strict=True)
    if ignored := [title for title, name in pairs if title and not name]:
        notices.append(_("These columns are ignored: %s.") % ", ".join(ignored))
    return Sheet([_row(number, cells, header) for number, cells in body], notices)


def _from_csv(content: bytes, columns: Sequence[Column]) -> tuple[Rows, list[str]]:
    text, encoding = csv_files.decode(content)
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise too_many_rows()

    def fit(delimiter: str) -> tuple[bool, int]:
        top: Rows = []
        with suppress(SheetError):  # under the wrong delimiter, good quotes look stray
            for number, cells in islice(csv_files.read_csv(text, delimiter), SEARCHED_ROWS):
                top.append((number, cells[:MAX_COLUMNS]))
        return find_header(top, columns).fit

    rows = csv_files.read_csv(text, max(csv_files.DELIMITERS, key=fit))
    notices = []
    if encoding == csv_files.LEGACY_ENCODING:
        notices.append(_("The file is not UTF-8, so it was read as Windows-1252. Check accents."))
    return list(islice(rows, SEARCHED_ROWS + MAX_ROWS + 1)), notices


def _from_xlsx(content: bytes, columns: Sequence[Column]) -> tuple[Rows, list[str]]:
    sheets = {title: rows for title, rows in read_xlsx(content).items() if rows}
    if not sheets:
        return [], []
    headers = {title: find_header(rows, columns) for title, rows in sheets.items()}
    if len(usable := [title for title in sheets if not headers[title].missing]) > 1:
        problem = _("Several sheets have these columns: %s. Keep one, or join them.")
        raise SheetError(problem % ", ".join(usable))
    title = max(sheets, key=lambda title: headers[title].fit)
    return sheets[title], [_("Only the sheet “%s” was read.") % title] if len(sheets) > 1 else []


def _row(number: int, cells: list[str], header: Header) -> Row:
    row, width = Row(number), len(header.names)
    if beyond := tidy(" ".join(cells[width:])):
        cause = _("“%s” is under no column. In CSV, text that holds the separator needs quotes.")
        row.refuse(cause % beyond[:60])
    for name, cell in zip_longest(header.names, cells[:width], fillvalue=""):
        if not name:
            continue
        if isinstance(cell, Uncalculated):
            row.refuse(_("The formula has no result (%s). Type the value.") % cell[:60], name)
        elif len(cell) > MAX_CELL_LENGTH:
            row.refuse(_("It is longer than %d characters.") % MAX_CELL_LENGTH, name)
        else:
            row.cells[name] = tidy(restore(tidy(cell)))
    return row
