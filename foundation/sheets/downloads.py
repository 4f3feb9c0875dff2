"""Rows as a file that the browser saves."""

from collections.abc import Iterable, Sequence

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from foundation.sheets.cells import Value
from foundation.sheets.csv_files import write_csv
from foundation.sheets.xlsx_files import write_xlsx

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(
    name: str, format: str, header: Sequence[str], rows: Iterable[Sequence[Value]]
) -> HttpResponseBase:
    """CSV is streamed. XLSX is built in memory, so the caller limits its rows."""
    response: HttpResponseBase
    if format == "csv":
        response = StreamingHttpResponse(write_csv(header, rows), "text/csv; charset=utf-8")
    elif format == "xlsx":
        response = HttpResponse(write_xlsx(name, header, rows), XLSX_TYPE)
    else:
        raise ValueError(f"The format is csv or xlsx, not {format!r}.")
    return as_attachment(response, name, format)


def as_attachment(response: HttpResponseBase, name: str, extension: str) -> HttpResponseBase:
    filename = f"{name}-{timezone.now():%Y-%m-%d-%H%M}.{extension}"
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    response["Cache-Control"] = "private, no-store"
    return response
