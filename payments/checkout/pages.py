"""Which page the payer sees, and what is on it."""

from dataclasses import dataclass
from typing import Any

from payments.checkout.language import country_order, local_country
from payments.checkout.offers import offered_methods
from payments.checkout.rounds import Pause, has_another_try, money_is_claimed, pause_before_trying
from payments.lifecycle.rivals import order_is_paid
from payments.models import Payment, PaymentStatus
from payments.payers.phones import national_part
from routing.countries import COUNTRIES, GLOBAL, country_name
from routing.live.table import Table
from routing.models import MethodType, PayinMethod

# Where nothing but the provider, or a person, can move the payment on.
WATCHED_PAGES = ("waiting", "approve_on_phone", "redirect", *(set(Pause) - {Pause.ORDER_PAID}))


def page_name(payment: Payment) -> str:
    if payment.status in (PaymentStatus.SUCCEEDED, PaymentStatus.AUTHORIZED):
        return "result"
    if has_another_try(payment):
        return pause_before_trying(payment) or "choose"
    if order_is_paid(payment):
        return Pause.ORDER_PAID
    if not payment.is_pending:
        return "waiting" if money_is_claimed(payment) else "result"
    if not payment.next_action:
        return "waiting"
    return payment.next_action["type"] if payment.merchant.is_active else Pause.SHOP_CLOSED


def state_of(payment: Payment) -> str:
    """Changes whenever the page would."""
    return f"{page_name(payment)} {payment.status} {payment.current_attempt_id}"


@dataclass(frozen=True)
class Choice:
    country: str  # empty while it is still to be asked; GLOBAL for anywhere else
    countries: list[str]
    methods: list[PayinMethod]
    has_global: bool


def choice_for(payment: Payment, table: Table, asked: str | None) -> Choice:
    everywhere = offered_methods(payment, table)
    served = {method.country_code for method in everywhere}
    countries = sorted(served - {GLOBAL}, key=country_order)
    country = payment.country if asked is None or not payment.is_session else asked
    if len(countries) <= 1:
        return Choice(next(iter(countries), payment.country or GLOBAL), [], everywhere, False)
    if country not in served:
        return Choice("", countries, [], GLOBAL in served)
    here = offered_methods(payment, table, country if country in COUNTRIES else "")
    methods = [method for method in here if method.country_code in (country, GLOBAL)]
    return Choice(country, countries, methods, GLOBAL in served)


def choice_context(payment: Payment, choice: Choice, typed: Any) -> dict[str, Any]:
    only = choice.methods[0].code if len(choice.methods) == 1 else ""
    return {
        "choice": choice,
        "country_name": local_country(choice.country) if choice.country in COUNTRIES else "",
        "countries": [(code, local_country(code)) for code in choice.countries],
        "methods": [
            (each, each.name.removesuffix(f" {country_name(each.country_code)}"))
            for each in choice.methods
        ],
        "needs_phone": any(each.type == MethodType.MOBILE_MONEY for each in choice.methods),
        "chosen": typed.get("method") or only or payment.payment_method,
        "phone": typed.get("phone", national_part(payment.phone)),
    }
