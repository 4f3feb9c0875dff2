"""Which methods a payer can be offered, and in what order."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils import timezone

from merchants.models import ApiKey, Environment
from providers.models import ProviderStatus
from routing.countries import GLOBAL
from routing.engine import Context, Policy
from routing.live.router import Router
from routing.live.sources import ANY_MERCHANT
from routing.live.table import Table
from routing.models import MethodType, PayinMethod

TYPE_ORDER: dict[str, int] = {MethodType.MOBILE_MONEY: 0, MethodType.CARD: 1}


@dataclass(frozen=True)
class OfferedRoute:
    provider_id: str
    priority: int


@dataclass(frozen=True)
class Offer:
    method: PayinMethod
    providers: list[OfferedRoute]  # in the order that they are tried


def public_offers(table: Table) -> list[Offer]:
    """Every method that the platform shows, with its live production routes."""
    return [
        Offer(
            method,
            [
                OfferedRoute(route.provider_id, route.priority)
                for route in table.sources.routes(method, Environment.PRODUCTION)
                if route.is_active and route.provider.status == ProviderStatus.ACTIVE
            ],
        )
        for method in _shown_methods(table, ANY_MERCHANT, Environment.PRODUCTION)
    ]


def merchant_offers(
    table: Table, *, key: ApiKey, amount: int | None = None, currency: str = ""
) -> list[Offer]:
    now = timezone.now()

    def context(router: Router, method: PayinMethod) -> Context:
        country = "" if method.country_code == GLOBAL else method.country_code
        return router.context(
            now, country=country, amount=amount, currency=currency or method.currency
        )

    return routable_offers(table, key.merchant_id, key.environment, context)


def routable_offers(
    table: Table,
    merchant_id: str,
    environment: str,
    context: Callable[[Router, PayinMethod], Context],
    is_wanted: Callable[[PayinMethod], bool] | None = None,
) -> list[Offer]:
    """The methods that the policies show, and that the engine could route now."""
    offers = []
    for method in filter(is_wanted, _shown_methods(table, merchant_id, environment)):
        router = table.router(merchant_id, environment, method.code)
        decision, _ = router.decide(context(router, method), table.health)
        if routes := [each.route for each in decision.candidates if each.eligible]:
            offers.append(Offer(method, [OfferedRoute(r.provider, r.priority) for r in routes]))
    return offers


def _shown_methods(table: Table, merchant_id: str, environment: str) -> list[PayinMethod]:
    policies = table.policies(merchant_id, environment)
    listed = [code for policy in policies for code in policy.checkout_methods]

    def place(method: PayinMethod) -> tuple[int, int]:
        chosen = listed.index(method.code) if method.code in listed else len(listed)
        return chosen, TYPE_ORDER.get(method.type, len(TYPE_ORDER))

    shown = [
        method
        for method in table.methods.values()
        if method.is_active and all(_shows(policy, method.code) for policy in policies)
    ]
    return sorted(shown, key=place)


def _shows(policy: Policy, code: str) -> bool:
    return not policy.checkout_hides_others or code in policy.checkout_methods
