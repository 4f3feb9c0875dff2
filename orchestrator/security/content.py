"""The content security policy of every page. Checkout sets its own, with a nonce."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from foundation.api.request_id import View

HEADER = "Content-Security-Policy"
POLICY = (
    "default-src 'none'; script-src {scripts}; style-src {styles}; img-src 'self' data:;"
    " font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none';"
    " frame-ancestors 'none'"
)
STRICT = POLICY.format(scripts="'self'", styles="'self'")
# Alpine evaluates its attributes, and Unfold and htmx write <style> elements.
UNFOLD = POLICY.format(scripts="'self' 'unsafe-eval'", styles="'self' 'unsafe-inline'")
UNFOLD_PAGES = ("/admin/", "/account/")


def content_policy_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        is_debug_page = settings.DEBUG and response.status_code in (404, 500)
        if response.get("Content-Type", "").startswith("text/html") and not is_debug_page:
            is_unfold = request.path_info.startswith(UNFOLD_PAGES)
            response.setdefault(HEADER, UNFOLD if is_unfold else STRICT)
        return response

    return middleware
