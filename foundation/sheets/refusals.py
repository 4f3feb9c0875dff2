"""What is too much for a spreadsheet, and how one is refused."""

from django.utils.translation import gettext as _

MEGABYTE = 1024 * 1024
MAX_BYTES = 2 * MEGABYTE
MAX_UNPACKED_BYTES = 10 * MEGABYTE  # an XLSX file is a ZIP archive
MAX_ROWS = 5_000
MAX_CELLS = 300_000
MAX_CELL_LENGTH = 1_000


class SheetError(Exception):
    """Each of its `args` is one problem, in words for whoever has the file."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def in_row(number: int, cause: str, column: str = "") -> str:
    parts = {"number": number, "column": column, "cause": cause}
    if column:
        return _("Row %(number)d, %(column)s: %(cause)s") % parts
    return _("Row %(number)d: %(cause)s") % parts


def too_many_rows() -> SheetError:
    return SheetError(_("The file has more than %d rows. Split it.") % MAX_ROWS)
