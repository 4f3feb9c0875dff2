import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from django.utils.translation import gettext as _
from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from foundation.sheets.cells import Rows, Uncalculated, Value, as_text
from foundation.sheets.formulas import defuse, restore
from foundation.sheets.refusals import MAX_CELLS, MAX_UNPACKED_BYTES, MEGABYTE, SheetError

LAST_ROW = 1_048_576
MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
# What XML cannot carry is written `_x0001_`, so text that looks like that is escaped too.
NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

# They are about styles and extensions, which we never read.
warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")


def read_xlsx(content: bytes) -> dict[str, Rows]:
    """Each visible sheet's rows, by its title."""
    try:
        return _sheets(_unpacked(content))
    except SheetError:
        raise
    except Exception:  # openpyxl reports a damaged file with whatever error it runs into
        problem = _("The file is damaged or is not XLSX. Save it again as XLSX or CSV.")
        raise SheetError(problem) from None


def _unpacked(content: bytes) -> BytesIO:
    """An uncompressed copy, so that no part can grow past the size that it declares."""
    copy = BytesIO()
    with ZipFile(BytesIO(content)) as packed, ZipFile(copy, "w") as unpacked:
        if sum(part.file_size for part in packed.infolist()) > MAX_UNPACKED_BYTES:
            problem = _("The workbook unpacks to more than %d MB. Copy the rows into a new one.")
            raise SheetError(problem % (MAX_UNPACKED_BYTES // MEGABYTE))
        for part in packed.infolist():
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise BadZipFile
            with packed.open(part) as stream:
                unpacked.writestr(part.filename, stream.read(part.file_size))
    return copy


def _sheets(file: BytesIO) -> dict[str, Rows]:
    book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    sheets, room = {}, MAX_CELLS
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        source = ZipFile(file).read(sheet._worksheet_path)  # a read-only sheet omits merges
        rows, room = _rows(sheet, room)
        if re.search(rb"[<:]f[\s>]", source):
            _mark_uncalculated(rows, load_workbook(file, read_only=True)[sheet.title])
        room = _fill_merged(rows, MERGED.findall(source), room)
        sheets[sheet.title] = [
            (number, [cell or "" for cell in cells])
            for number, cells in rows.items()
            if any(cell and cell.strip() for cell in cells)
        ]
    return sheets


def _rows(sheet: Any, room: int) -> tuple[dict[int, list[str | None]], int]:
    sheet.reset_dimensions()  # some programs declare too few rows
    rows = {}
    for number, cells in enumerate(sheet.iter_rows(max_row=LAST_ROW), start=1):
        if cells:
            room = _spend(room, len(cells))
            rows[number] = [_text(cell) for cell in cells]
    return rows, room


def _spend(room: int, cells: int) -> int:
    if cells > room:
        problem = _("The workbook has more than %d cells. Copy the rows into a new one.")
        raise SheetError(problem % MAX_CELLS)
    return room - cells


def _text(cell: Any) -> str | None:
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # a formula's result can be empty text
    text = unescape(as_text(cell.value))
    return Uncalculated(text) if cell.data_type == "e" else text


def _mark_uncalculated(rows: dict[int, list[str | None]], formulas: Any) -> None:
    # Read as empty, such a cell would clear its field.
    formulas.reset_dimensions()
    for cells in formulas.iter_rows(max_row=max(rows, default=1)):
        for cell in cells:
            if cell.data_type == "f" and rows[cell.row][cell.column - 1] is None:
                rows[cell.row][cell.column - 1] = Uncalculated(cell.value)


def _fill_merged(rows: dict[int, list[str | None]], ranges: list[bytes], room: int) -> int:
    """`sandbox` merged down three rows is stored in the first only, but is meant for all three."""
    last = max(rows, default=0)
    for each in ranges:
        bounds: Any = range_boundaries(each.decode())
        column, top, _right, bottom = bounds
        if len(rows.get(top, [])) < column:
            continue
        for number in range(top + 1, min(bottom, last) + 1):
            room = _spend(room, column)
            if any(cells := rows.get(number, [])):
                cells += [None] * (column - len(cells))
                cells[column - 1] = rows[top][column - 1]
    return room


def write_xlsx(title: str, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    table = list(rows)
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(header, *table[:200], strict=True), start=1):
        longest = max(len(as_text(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, 60)
    headings = [WriteOnlyCell(sheet, name) for name in header]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in table:
        sheet.append([_cell(sheet, value) for value in row])
    output = BytesIO()
    book.save(output)
    return output.getvalue()


def _cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None, microsecond=0)
    if isinstance(value, bool | time):
        value = as_text(value)
    if not isinstance(value, str):
        return value
    if not value:
        return None
    # A cell typed as text needs no apostrophe, but import would take one that is the text's own.
    text = value if restore(value) == value else defuse(value)
    cell = WriteOnlyCell(sheet, NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    cell.data_type = "s"
    if defuse(value) != value:
        cell.quotePrefix = True  # or editing the cell would make it a formula
    return cell
