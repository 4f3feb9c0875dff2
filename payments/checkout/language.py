"""The payer's language, and words and figures in it."""

import re
import unicodedata

from babel import Locale, UnknownLocaleError
from babel.languages import get_official_languages
from babel.numbers import format_currency
from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django.utils.translation.trans_real import parse_accept_lang_header

from payments.models import Payment
from providers.money import Money
from providers.outcomes import Failure

LANGUAGES = {"en": "English", "fr": "Français"}

# A payer is never told of a suspicion or a block, nor of the merchant's own troubles.
DECLINED = _("The payment was declined.")
UNAVAILABLE = _("This way of paying is not available right now.")
FAILURES: dict[str, object] = {
    Failure.INSUFFICIENT_FUNDS: _("The balance is too low."),
    Failure.LIMIT_REACHED: _("This account has reached a limit."),
    Failure.NOT_APPROVED: _("The payment was not approved."),
    Failure.INVALID_PHONE: _("The operator does not know this number."),
    Failure.PAYMENT_IN_PROGRESS: _("Another payment is under way on this account."),
    Failure.EXPIRED_CARD: _("The card has expired."),
    Failure.EXPIRED: _("The time to pay has run out."),
    Failure.MISMATCH: _("What was received does not match this payment. Please contact the shop."),
    Failure.CANCELED: _("The payment was canceled."),
    Failure.PROVIDER_UNAVAILABLE: UNAVAILABLE,
    Failure.PROVIDER_AUTHENTICATION: UNAVAILABLE,
    Failure.PROVIDER_REJECTED: UNAVAILABLE,
    Failure.AMOUNT_NOT_SUPPORTED: UNAVAILABLE,
    Failure.NO_ROUTE: UNAVAILABLE,
}


def language_of(payment: Payment, request: HttpRequest) -> str:
    """The one that was chosen, then the browser's, then the country's."""
    browser = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    spoken = get_official_languages(payment.country, de_facto=True) if payment.country else ()
    wanted = [payment.language, *(tag[:2] for tag, _weight in browser), *spoken]
    return next((each for each in wanted if each in LANGUAGES), "en")


def failure_words(code: str) -> object:
    return code and FAILURES.get(code, DECLINED)


def local_amount(money: Money, country: str) -> str:
    try:
        locale = Locale(get_language(), country or None)
    except UnknownLocaleError:
        locale = Locale(get_language())
    # Locale data gives some currencies no decimals, and an amount is never rounded.
    shown = format_currency(
        money.major.normalize(), money.currency, locale=locale, decimal_quantization=False
    )
    return re.sub(r"(?<=[A-Za-z])(?=\d)", "\N{NO-BREAK SPACE}", shown)  # Babel writes "KES500"


def local_country(code: str) -> str:
    return Locale(get_language()).territories.get(code, code)


def country_order(code: str) -> bytes:
    """Alphabetical, with accents ignored."""
    return unicodedata.normalize("NFD", local_country(code)).encode("ascii", "ignore")
