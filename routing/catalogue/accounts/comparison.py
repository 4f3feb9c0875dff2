"""A reading beside the routes that its account serves."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from django.utils.formats import number_format
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from providers.money import EXPONENTS, MAX_AMOUNT, Money
from routing.engine import Terms
from routing.models import AccountReading, ProviderRoute
from routing.models.catalogue import split_codes


class Verdict(Enum):
    """A label and its colour, in the order shown."""

    NO_OPERATOR = _("Operator not enabled"), "danger"
    NO_CURRENCY = _("Currency not enabled"), "danger"
    NO_ROUTE = _("No route"), "info"
    OFF = _("Off here"), "info"
    NARROWER = _("Account is narrower"), "warning"
    COVERED = _("Covered"), "success"


@dataclass(frozen=True)
class Line:
    code: str
    currency: str
    route: ProviderRoute | None
    ours: Terms | None
    theirs: Terms | None
    verdict: Verdict
    remark: str

    @property
    def cells(self) -> list[tuple[str, str]]:
        """The limits and the decimals: ours, then the account's."""
        return [_in_words(terms) for terms in (self.ours, self.theirs)]


def compare(reading: AccountReading) -> list[Line]:
    """One line for each route and currency, and for each operator that no route uses."""
    account, offered = reading.credential, reading.terms_by_code()
    theirs = {(code, each.currency): each for code, terms in offered.items() for each in terms}
    remarks = {(o["code"], o["terms"]["currency"]): o["remark"] for o in reading.offerings}
    routes = ProviderRoute.objects.filter(
        provider=account.provider_id, environment=account.environment, account_label=account.label
    )
    lines = []
    for route in routes.select_related("payin_method"):
        code = route.provider_method_code
        for ours in _our_terms(route, offered.get(code, ())):
            key = code, ours.currency
            is_used = route.is_active and route.payin_method.is_active
            if is_used or key in theirs:
                verdict = _verdict(ours, theirs.get(key), code in offered, is_used=is_used)
                lines.append(
                    Line(*key, route, ours, theirs.get(key), verdict, remarks.get(key, ""))
                )
    for key in theirs.keys() - {(line.code, line.currency) for line in lines}:
        lines.append(Line(*key, None, None, theirs[key], Verdict.NO_ROUTE, remarks[key]))
    return sorted(lines, key=lambda x: (list(Verdict).index(x.verdict), x.code, x.currency))


def _our_terms(route: ProviderRoute, offered: tuple[Terms, ...]) -> Iterator[Terms]:
    method = route.payin_method
    lows = [each.min_amount for each in (route, method) if each.min_amount]
    highs = [each.max_amount for each in (route, method) if each.max_amount]
    any_offered = [each.currency for each in offered]
    for currency in split_codes(route.currencies) or method.currencies or any_offered:
        is_limited = method.currency in ("", currency)
        yield Terms(
            currency,
            max(lows, default=None) if is_limited else None,
            min(highs, default=None) if is_limited else None,
            whole_units=currency in split_codes(route.whole_unit_currencies),
        )


def _verdict(ours: Terms, theirs: Terms | None, has_operator: bool, *, is_used: bool) -> Verdict:
    if theirs is None:
        return Verdict.NO_CURRENCY if has_operator else Verdict.NO_OPERATOR
    if not is_used:
        return Verdict.OFF
    (our_low, our_high, our_step), (low, high, step) = _span(ours), _span(theirs)
    is_narrower = low > our_low or high < our_high or step > our_step
    return Verdict.NARROWER if is_narrower else Verdict.COVERED


def _span(terms: Terms) -> tuple[int, int, int]:
    """The least and greatest amounts, and the step between amounts."""
    step = 10 ** EXPONENTS[terms.currency] if terms.whole_units else 1
    high = MAX_AMOUNT if terms.max_amount is None else terms.max_amount
    return max(terms.min_amount or 0, step), min(high, MAX_AMOUNT), step


def _in_words(terms: Terms | None) -> tuple[str, str]:
    if terms is None:
        return "-", "-"
    ends = [
        f"{word} {number_format(Money(amount, terms.currency).major, force_grouping=True)}"
        for word, amount in (
            (pgettext("limit", "from"), terms.min_amount),
            (pgettext("limit", "to"), terms.max_amount),
        )
        if amount is not None
    ]
    decimals = 0 if terms.whole_units else EXPONENTS[terms.currency]
    return " ".join(ends) or pgettext("limit", "any"), str(decimals)
