"""The rates for callers with no API key: by address, or by checkout link."""

from ipaddress import ip_network

from django.http import HttpRequest, HttpResponse
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from foundation.api.errors import TooManyRequests
from foundation.api.request_id import View
from foundation.client_address import client_address
from foundation.rates import Rate
from orchestrator.security.hosts import PATHS as PROBES
from orchestrator.security.refusals import refusal

ADDRESSES, LINKS = Rate("RATE_LIMIT_ADDRESS"), Rate("RATE_LIMIT_CHECKOUT_LINK")
FAILURES = Rate("RATE_LIMIT_FAILURES")
# Building the schema, or hashing a password, takes as long as many other requests.
HEAVY = 10
WAIT = _("Too many requests. Wait {seconds} s, then reload this page.")


def rate_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if excess := _excess(request):
            return _refuse(request, excess)
        response = get_response(request)
        # Judged afterwards, so that a neighbour's mistakes never shut out a right secret.
        if _had_wrong_secret(request, response) and (wait := FAILURES.take(_network(request))):
            limit = f"An address may try {FAILURES.per_minute} unknown keys or links"
            return _refuse(request, TooManyRequests(limit, wait))
        return response

    return middleware


def _excess(request: HttpRequest) -> TooManyRequests | None:
    path = request.path_info
    if path.startswith("/pay/"):
        # Not by address: a mobile carrier puts thousands of payers behind one.
        wait = LINKS.take(path.split("/")[2][:32])
        return TooManyRequests(f"A link takes {LINKS.per_minute} requests", wait) if wait else None
    if (cost := _public_cost(request)) and (wait := ADDRESSES.take(_network(request), cost)):
        limit = f"Without an API key, an address may make {ADDRESSES.per_minute} requests"
        return TooManyRequests(limit, wait)
    return None


def _public_cost(request: HttpRequest) -> int:
    path = request.path_info
    if path.startswith("/v1/schema"):
        return HEAVY
    if path.startswith("/v1/"):
        return 0 if _has_key(request) else 1
    # One provider's address sends every merchant's callbacks.
    if path.startswith("/callbacks/") or path in PROBES or request.user.is_authenticated:
        return 0
    return HEAVY if request.method == "POST" else 1


def _had_wrong_secret(request: HttpRequest, response: HttpResponse) -> bool:
    if response.status_code == 401:
        return request.path_info.startswith("/v1/") and _has_key(request)
    return response.status_code == 404 and request.path_info.startswith(("/callbacks/", "/pay/"))


def _has_key(request: HttpRequest) -> bool:
    return bool(request.META.get("HTTP_AUTHORIZATION", "").strip())


def _network(request: HttpRequest) -> str:
    """One IPv6 subscriber holds a whole /64."""
    address = client_address(request)
    return str(ip_network((address, 64), strict=False)) if ":" in address else address


def _refuse(request: HttpRequest, error: TooManyRequests) -> HttpResponse:
    return refusal(request, error, format_lazy(WAIT, seconds=error.seconds))
