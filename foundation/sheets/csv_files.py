import codecs
import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from django.utils.translation import gettext as _

from foundation.sheets.cells import Value, as_text
from foundation.sheets.formulas import defuse
from foundation.sheets.refusals import SheetError, in_row

DELIMITERS = ",;\t|"
LEGACY_ENCODING = "cp1252"
UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")
# Excel obeys this line and does not show it, so it is not row 1.
SEPARATOR_LINE = re.compile(r'\A"?sep=."?[,;\t]*(\r\n?|\n)', re.IGNORECASE)


def decode(content: bytes) -> tuple[str, str]:
    """The text, and the encoding that it was in."""
    encoding: str = json.detect_encoding(content)  # by its byte-order mark, or by its zeros
    if encoding == "utf-8" and not UTF8_ACCENT.search(content) and not _is_utf8(content):
        encoding = LEGACY_ENCODING
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        problem = _("Line %d has unreadable characters. Save the file as CSV UTF-8 or as XLSX.")
        raise SheetError(problem % line) from None
    # DOS tools end a file with Ctrl-Z.
    return SEPARATOR_LINE.sub("", text.lstrip("\ufeff")).rstrip("\x1a"), encoding


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def read_csv(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty. One with a line break in a cell still counts as one."""
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                # A stray quote would otherwise swallow the rows below it without a word.
                record = lines[start : reader.line_num]
                next(csv.reader(record, reader.dialect, strict=True))
            done, start = done + 1, reader.line_num
            if "".join(cells).strip():
                yield done, cells
    except csv.Error:
        cause = _('A quote (") is never closed, or a cell is far too long.')
        raise SheetError(in_row(done + 1, cause)) from None


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> Iterator[bytes]:
    yield codecs.BOM_UTF8 + _lines([header])  # without the mark, Excel garbles accents
    remaining = iter(rows)
    while batch := list(islice(remaining, 500)):
        yield _lines(batch)


def _lines(rows: Iterable[Sequence[Value]]) -> bytes:
    output = io.StringIO()
    csv.writer(output).writerows(
        [defuse(value) if isinstance(value, str) else as_text(value) for value in row]
        for row in rows
    )
    return output.getvalue().encode(errors="replace")
