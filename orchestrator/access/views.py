"""The pages under /account/, for staff and dashboard users alike, and the lock-out page."""

import math
import textwrap
from datetime import timedelta
from typing import Any

import segno
from axes.helpers import get_client_username
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from foundation.client_address import client_address
from orchestrator.access import gate, totp
from orchestrator.access.forms import CodeForm, FirstCodeForm
from orchestrator.access.lockouts import lock_ends
from orchestrator.access.models import Authenticator

DASHBOARD = "/dashboard/"
FEW_RECOVERY_CODES = 3

logged_in = login_required(login_url="account:entrance", redirect_field_name=None)


def entrance(request: HttpRequest) -> HttpResponse:
    """There are two login pages, and nothing says which one a stranger needs."""
    if request.user.is_authenticated:
        return redirect("account:two-factor")
    return _page(request, "entrance", _("Log in to continue"), dashboard=DASHBOARD)


@logged_in
def second_step(request: Any) -> HttpResponse:
    if (
        gate.PASSED in request.session
        or not Authenticator.objects.filter(user=request.user).exists()
    ):
        return redirect(_onward(request))
    form = CodeForm(request.POST or None)
    if device := _checked(request, form):
        gate.mark_passed(request, device)
        if len(totp.unused_recovery(device)) <= FEW_RECOVERY_CODES:
            warning = _("You have few recovery codes left. Make new ones under Two-step login.")
            messages.warning(request, warning)
        return redirect(_onward(request))
    return _page(request, "code", _("Enter your code"), form=form)


@logged_in
def two_factor(request: Any) -> HttpResponse:
    device = Authenticator.objects.filter(user=request.user).first()
    return _manage(request, device) if device else _enrol(request)


@require_POST
def log_out(request: HttpRequest) -> HttpResponse:
    home = _home(request) if request.user.is_authenticated else "account:entrance"
    logout(request)
    return redirect(home)


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any) -> HttpResponse:
    username, now = get_client_username(request, credentials), timezone.now()
    end = lock_ends([username]).get((username, client_address(request)), now)
    seconds = max(math.ceil((end - now).total_seconds()), 1)
    page = _page(
        request,
        "locked_out",
        _("Too many wrong passwords"),
        minutes=math.ceil(seconds / 60),
        at=end + timedelta(seconds=59),  # shown without its seconds, and must not be early
    )
    page.status_code, page["Retry-After"] = 429, seconds
    return page


def _enrol(request: Any) -> HttpResponse:
    form, key = FirstCodeForm(request.POST or None), gate.offered_key(request)
    if form.is_valid():
        try:
            device, codes = totp.enrol(user=request.user, key=key, code=form.cleaned_data["code"])
        except totp.CodeRefused as refusal:
            form.add_error("code", str(refusal))
        else:
            gate.mark_passed(request, device)
            return _show_recovery_codes(request, codes)
    picture = segno.make(totp.setup_link(request.user, key), micro=False)
    return _page(
        request,
        "enrol",
        _("Set up two-step login"),
        form=form,
        picture=picture.svg_inline(scale=4, light="#fff"),
        key=" ".join(textwrap.wrap(totp.written_key(key), 4)),
    )


def _manage(request: Any, device: Authenticator) -> HttpResponse:
    action = request.POST.get("action")
    form = CodeForm(request.POST if action in ("renew", "remove") else None)
    if _checked(request, form):
        if action == "renew":
            return _show_recovery_codes(request, totp.renew_recovery_codes(user=request.user))
        totp.reset(user=request.user)
        gate.start_afresh(request)
        messages.success(request, _("Your app was removed. Its codes no longer work."))
        return redirect("account:two-factor")
    left = len(totp.unused_recovery(device))
    return _page(request, "manage", _("Two-step login is on"), form=form, left=left)


def _show_recovery_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    # Rendered directly: a redirect would put the codes in a cookie or the session table.
    return _page(request, "recovery_codes", _("Keep your recovery codes"), codes=codes)


def _checked(request: Any, form: CodeForm) -> Authenticator | None:
    if form.is_valid():
        try:
            return totp.check_code(user=request.user, code=form.cleaned_data["code"])
        except totp.CodeRefused as refusal:
            form.add_error("code", str(refusal))
    return None


def _home(request: HttpRequest) -> str:
    return reverse("admin:index") if request.user.is_staff else DASHBOARD


def _onward(request: HttpRequest) -> str:
    asked = request.GET.get("next", "")
    is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None)
    return asked if is_ours and asked.isprintable() else _home(request)


def _page(request: HttpRequest, name: str, title: str, **context: Any) -> HttpResponse:
    context |= {"title": title, "onward": _onward(request), "is_required": settings.REQUIRE_TOTP}
    look = admin.site.each_context(request) | {"site_url": None}
    response = render(request, f"account/{name}.html", look | context)
    add_never_cache_headers(response)
    return response
