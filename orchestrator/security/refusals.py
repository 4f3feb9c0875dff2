"""A refusal that comes before any view, in the form that its reader expects."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import translation

from foundation.api.errors import ApiError

FOR_PROGRAMS = ("/v1/", "/callbacks/")


def refusal(request: HttpRequest, error: ApiError, words: object) -> HttpResponse:
    """`words` are for a person, and are translated here."""
    headers = {**error.headers, "Cache-Control": "no-store"}
    if request.path_info.startswith(FOR_PROGRAMS):
        return JsonResponse(error.body(request), status=error.status, headers=headers)
    with translation.override(translation.get_language_from_request(request)):
        text = f"{words}\n"
    return HttpResponse(text, "text/plain; charset=utf-8", error.status, headers=headers)
