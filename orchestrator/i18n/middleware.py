"""Pages follow the reader's language. The API and logs are always in English."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.middleware.locale import LocaleMiddleware
from django.utils import translation

from foundation.api.request_id import View

TRANSLATED = ("/account/", "/admin/", "/dashboard/", "/i18n/")  # checkout chooses the payer's own


def language_middleware(get_response: View) -> View:
    localised = LocaleMiddleware(get_response)

    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path_info.startswith(TRANSLATED):
            return get_response(request)
        with translation.override(settings.LANGUAGE_CODE):  # or the thread would keep it
            return localised(request)  # type: ignore[return-value]

    return middleware
