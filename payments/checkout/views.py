"""Hosted checkout. The secret in its address stands in for a session and a CSRF token."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, render
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_http_methods

from payments.attempts.otp import submit_otp
from payments.checkout import pages, rounds
from payments.checkout.forms import ChoiceForm, OtpForm
from payments.checkout.language import LANGUAGES, failure_words, language_of, local_amount
from payments.desk.interventions import ask_again
from payments.errors import NotAllowed
from payments.models import Payment, Source
from payments.payers.return_urls import redirect_to_shop
from routing.countries import COUNTRIES
from routing.live.table import current_table

POLICY = (
    "default-src 'none'; style-src 'nonce-{0}'; script-src 'nonce-{0}'; connect-src 'self';"
    " img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def _unlisted(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Keeps the address from the next site and from search engines, on redirects too."""

    @wraps(view)
    def wrapped(request: HttpRequest, key: str) -> HttpResponse:
        response = view(request, key)
        response["Referrer-Policy"] = "no-referrer"
        response["X-Robots-Tag"] = "noindex"
        return response

    return wrapped


@csrf_exempt
@never_cache
@_unlisted
@gzip_page
@require_http_methods(["GET", "HEAD", "POST"])
def checkout(request: HttpRequest, key: str) -> HttpResponse:
    payment = _find(key)
    if "state" in request.GET:
        return HttpResponse(pages.state_of(payment), content_type="text/plain")
    _remember_visit(payment, request)
    with translation.override(language_of(payment, request)):
        page = pages.page_name(payment)
        handle = {"choose": _choose, "otp": _otp, "did_you_pay": _did_you_pay}.get(page, _other)
        context = handle(request, payment)
        if context is None:  # so that a reload repeats nothing
            return HttpResponseRedirect(request.path, status=303)
        return _render(request, payment, page, context)


@csrf_exempt
@never_cache
@_unlisted
def payer_return(request: HttpRequest, key: str) -> HttpResponse:
    """The browser is back from a provider's page. What it carries proves nothing, so we ask."""
    payment = _find(key)
    if payment.is_pending and payment.current_attempt_id:
        ask_again(attempt_id=payment.current_attempt_id)
    if payment.return_url and not payment.checkout_was_opened:
        return redirect_to_shop(payment.return_url)
    return HttpResponseRedirect(payment.checkout_url, status=303)


def _find(key: str) -> Payment:
    return get_object_or_404(
        Payment.objects.select_related("merchant", "current_attempt"), payer_key=key
    )


def _remember_visit(payment: Payment, request: HttpRequest) -> None:
    asked = request.GET.get("lang", "")
    language = asked if asked in LANGUAGES else payment.language
    if not payment.checkout_was_opened or language != payment.language:
        Payment.objects.filter(pk=payment.pk).update(checkout_was_opened=True, language=language)
        payment.language = language


def _seen_round(request: HttpRequest) -> int:
    with suppress(ValueError):
        return int(request.POST.get("round", "")[:5])
    return -1


# Each of these gives its page's context, or None once it has acted on a POST.


def _choose(request: HttpRequest, payment: Payment) -> dict[str, Any] | None:
    table = current_table()
    choice = pages.choice_for(
        payment, table, request.POST.get("country") or request.GET.get("country")
    )
    if request.method != "POST":
        return pages.choice_context(payment, choice, {})
    if _seen_round(request) != payment.round or "paid" in request.POST:  # from an earlier page
        return None
    form = ChoiceForm(request.POST, payment, choice.methods)
    if not form.is_valid():
        return pages.choice_context(payment, choice, request.POST) | {"errors": form.errors}
    country = choice.country if choice.country in COUNTRIES else ""
    rounds.start_round(
        payment_id=payment.pk,
        seen_round=payment.round,
        country=country,
        table=table,
        **form.cleaned_data,
    )
    return None


def _otp(request: HttpRequest, payment: Payment) -> dict[str, Any] | None:
    if "otp" not in request.POST:
        return _other(request, payment)
    form = OtpForm(request.POST)
    if not form.is_valid():
        return {"errors": form.errors}
    with suppress(NotAllowed):  # it was sent twice
        submit_otp(payment_id=payment.pk, otp=form.cleaned_data["otp"], source=Source.PAYER)
    return None


def _did_you_pay(request: HttpRequest, payment: Payment) -> dict[str, Any] | None:
    if request.method != "POST":
        return {}
    if request.POST.get("paid") == "no":
        rounds.deny_paying(payment_id=payment.pk, seen_round=_seen_round(request))
    elif request.POST.get("paid") == "yes" and _seen_round(request) == payment.round:
        rounds.claim_paying(payment=payment)
    return None


def _other(request: HttpRequest, payment: Payment) -> dict[str, Any] | None:
    if "choose_again" in request.POST:
        rounds.choose_again(payment_id=payment.pk, seen_round=_seen_round(request))
    return None if request.method == "POST" else {}


def _render(
    request: HttpRequest, payment: Payment, page: str, extra: dict[str, Any]
) -> HttpResponse:
    nonce, language = secrets.token_urlsafe(12), translation.get_language()
    context = {
        "payment": payment,
        "amount": local_amount(payment.money, payment.country),
        "failure": failure_words(payment.failure_code),
        "state": pages.state_of(payment) if page in pages.WATCHED_PAGES else "",
        "may_give_up": page not in list(rounds.Pause) and rounds.payer_may_give_up(payment),
        "language": language,
        "other_languages": {code: name for code, name in LANGUAGES.items() if code != language},
        "nonce": nonce,
        **extra,
    }
    response = render(
        request, f"checkout/{page}.html", context, status=400 if "errors" in extra else 200
    )
    response["Content-Security-Policy"] = POLICY.format(nonce)
    return response
