"""Holds a session at the second step until it has given a code."""

import secrets
from typing import Any

from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.crypto import salted_hmac

from foundation.api.request_id import View
from orchestrator.access.models import Authenticator

GUARDED = ("/account/", "/admin/", "/dashboard/")
PASSED, SEED = "authenticator_passed", "authenticator_seed"  # in the session


def second_step_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        # The path comes first: reading the user costs queries, which the API must not pay.
        if not request.path_info.startswith(GUARDED) or not request.user.is_authenticated:
            return get_response(request)
        page = _page_due(request)
        if page is None or request.path in (reverse(page), reverse("account:logout")):
            return get_response(request)
        query = {"next": request.get_full_path()} if request.method == "GET" else None
        return HttpResponseRedirect(reverse(page, query=query))

    return middleware


def mark_passed(request: HttpRequest, device: Authenticator) -> None:
    request.session.cycle_key()  # a cookie copied before the code was given stays outside
    request.session.pop(SEED, None)
    request.session[PASSED] = device.pk


def start_afresh(request: HttpRequest, **kwargs: Any) -> None:
    """Django keeps a session's contents when the same user logs in again."""
    request.session.pop(PASSED, None)
    request.session.pop(SEED, None)


def offered_key(request: HttpRequest) -> bytes:
    """The same on each reload and different in each session, yet stored in none."""
    seed = request.session.setdefault(SEED, secrets.token_hex(32))
    return salted_hmac(SEED, seed, algorithm="sha256").digest()[:20]


def _page_due(request: Any) -> str | None:
    device = Authenticator.objects.filter(user=request.user).values_list("pk", flat=True).first()
    passed = request.session.get(PASSED)
    if passed and passed != device:
        logout(request)  # its app was reset, and this session may be on the lost phone
        return None
    if device:
        return None if passed else "account:code"
    return "account:two-factor" if settings.REQUIRE_TOTP else None
