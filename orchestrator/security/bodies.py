"""The size of request bodies."""

import json
import re
from collections.abc import Iterable
from io import BytesIO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from foundation.api.errors import BodyTooLarge
from foundation.api.request_id import View
from foundation.sheets.refusals import MAX_BYTES
from orchestrator.security.refusals import refusal

REFUSAL = {"code": "length_required", "message": "Send a Content-Length header."}
TOO_LARGE = _("That is too much to send at once: the limit here is {size} KB. Nothing was saved.")
IMPORT_PAGE = re.compile(r"/admin/\w+/\w+/import/?")
# Well over a spreadsheet's own limit, so that the import page can explain a near miss itself.
MAX_UPLOAD_BYTES = 5 * MAX_BYTES


def body_limit_middleware(get_response: View) -> View:
    """Refuses on the stated length, with nothing read. Django reads no further than that length."""

    def middleware(request: HttpRequest) -> HttpResponse:
        limit = _limit(request.path_info)
        if _stated_length(request) <= limit:
            return get_response(request)
        size = (MAX_BYTES if limit == MAX_UPLOAD_BYTES else limit) // 1024
        return refusal(request, BodyTooLarge(limit), format_lazy(TOO_LARGE, size=size))

    return middleware


def _limit(path: str) -> int:
    return MAX_UPLOAD_BYTES if IMPORT_PAGE.fullmatch(path) else settings.DATA_UPLOAD_MAX_MEMORY_SIZE


def _stated_length(request: HttpRequest) -> int:
    try:
        return int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:
        return 0  # as Django takes it


def with_measured_bodies(application: WSGIApplication) -> WSGIApplication:
    """Django takes a body of unstated length for empty, and says nothing."""

    def measured(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("CONTENT_LENGTH") or environ["REQUEST_METHOD"] in ("GET", "HEAD"):
            return application(environ, start_response)
        if environ.get("wsgi.input_terminated"):  # the server decodes it, and marks its end
            body, room = BytesIO(), _limit(environ.get("PATH_INFO", "")) + 1
            while body.tell() < room and (part := environ["wsgi.input"].read(room - body.tell())):
                body.write(part)
            environ["CONTENT_LENGTH"], environ["wsgi.input"] = str(body.tell()), body
            body.seek(0)
        elif environ.get("HTTP_TRANSFER_ENCODING"):
            start_response("411 Length Required", [("Content-Type", "application/json")])
            return [json.dumps({"success": False, "error": REFUSAL}).encode()]
        return application(environ, start_response)

    return measured
