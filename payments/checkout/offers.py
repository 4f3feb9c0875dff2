from copy import copy

from payments.lifecycle.routing import routing_context
from payments.models import Payment
from routing.countries import GLOBAL
from routing.engine import Context
from routing.live.discovery import routable_offers
from routing.live.router import Router
from routing.live.table import Table
from routing.models import PayinMethod


def offered_methods(payment: Payment, table: Table, country: str = "") -> list[PayinMethod]:
    """What the policy shows and can route now for this very payment, in the policy's order."""
    country = payment.session_country or country

    def context(router: Router, method: PayinMethod) -> Context:
        trial = copy(payment)
        trial.country = country if method.country_code == GLOBAL else method.country_code
        return routing_context(router, trial)

    def is_wanted(method: PayinMethod) -> bool:
        if not payment.is_session:
            return method.code == payment.payment_method
        takes_currency = payment.currency in (method.currencies or [payment.currency])
        return takes_currency and (not country or method.country_code in (country, GLOBAL))

    offers = routable_offers(table, payment.merchant_id, payment.environment, context, is_wanted)
    return [offer.method for offer in offers]
