"""Reads the rows that routing depends on, and turns them into the engine's configuration."""

from collections import defaultdict
from itertools import groupby

from django.conf import settings
from django.utils import timezone

from merchants.models import Merchant
from providers.models import Provider, ProviderCredential
from providers.registry import adapters
from routing import engine
from routing.models import (
    AccountReading,
    CostModel,
    MethodPriority,
    Override,
    PayinMethod,
    ProviderAssignment,
    ProviderRoute,
    RoutingOptions,
    Shadow,
)
from routing.models.catalogue import split_codes

# Saving or deleting any of these renews the table's revision.
SOURCES = (
    AccountReading,
    CostModel,
    Merchant,
    MethodPriority,
    Override,
    PayinMethod,
    Provider,
    ProviderAssignment,
    ProviderCredential,
    ProviderRoute,
    RoutingOptions,
)
# Stands for a merchant with no preferences and an account everywhere.
ANY_MERCHANT = ""


class Sources:
    """Read once; nothing on it runs a query."""

    def __init__(self) -> None:
        now = timezone.now()
        self.methods = {method.code: method for method in PayinMethod.objects.order_by("pk")}
        self._merchants = Merchant.objects.in_bulk()
        self._routes: dict[tuple[int, str], list[ProviderRoute]] = defaultdict(list)
        for route in ProviderRoute.objects.select_related("provider"):
            self._routes[route.payin_method_id, route.environment].append(route)
        usable = ProviderCredential.objects.filter(is_active=True, secrets__isnull=False)
        accounts = usable.values_list("merchant", "provider", "environment", "label", "pk")
        self._credentials = {row[:-1]: row[-1] for row in accounts}
        self._terms = {
            each.credential_id: each.terms_by_code() for each in AccountReading.objects.applied()
        }
        priorities = MethodPriority.objects.order_by().values_list(
            "merchant", "environment", "payin_method", "provider", "priority"
        )
        self._priorities = {row[:-1]: row[-1] for row in priorities}
        self._assignments = {
            (each.merchant_id, each.provider_id): each for each in ProviderAssignment.objects.all()
        }
        self._options = {(o.merchant_id, o.environment): o for o in RoutingOptions.objects.all()}
        self._overrides = list(Override.objects.filter(expires_at__gt=now).select_related("route"))
        self._costs: dict[str, list[engine.CostModel]] = defaultdict(list)
        costs = CostModel.objects.order_by("provider_id", "name", "-starts_at", "-version")
        for (provider, _), versions in groupby(costs, lambda each: (each.provider_id, each.name)):
            for version in versions:  # those still to come, and the one in force
                self._costs[provider].append(version.for_engine())
                if version.starts_at <= now:
                    break

    def merchant(self, merchant_id: str) -> Merchant:
        return self._merchants.get(merchant_id) or Merchant(id=ANY_MERCHANT)

    def options(self, merchant_id: str, environment: str) -> RoutingOptions:
        return self._options.get((merchant_id, environment)) or RoutingOptions()

    def routes(self, method: PayinMethod, environment: str) -> list[ProviderRoute]:
        return self._routes.get((method.pk, environment), [])

    def config(self, merchant_id: str, environment: str, code: str) -> engine.Config:
        """All but the policies."""
        row, merchant = self.methods.get(code), self.merchant(merchant_id)
        if row is None:  # deleted since the payment began
            return engine.Config(engine.Method(code, is_active=False), routes=())
        cap = self.options(merchant_id, environment).adaptive_cap
        return engine.Config(
            method=engine.Method(
                code=code,
                type=row.type,
                operator=row.operator,
                is_active=row.is_active,
                currency=row.currency,
                currencies=row.currencies,
                min_amount=row.min_amount,
                max_amount=row.max_amount,
            ),
            routes=tuple(self._route(each, merchant_id) for each in self.routes(row, environment)),
            merchant=engine.Merchant(merchant.category, merchant.risk_tier, cap),
            overrides=tuple(
                each.for_engine()
                for each in self._overrides
                if each.concerns(merchant_id, environment, row.pk)
            ),
            default_max_attempts=settings.MAX_ATTEMPTS,
        )

    def _route(self, row: ProviderRoute, merchant_id: str) -> engine.Route:
        provider, adapter = row.provider, adapters().get(row.provider_id)
        account = merchant_id, provider.pk, row.environment, row.account_label
        credential_id = 0 if merchant_id == ANY_MERCHANT else self._credentials.get(account)
        currencies = split_codes(row.currencies) or None
        if adapter and adapter.currencies is not None:
            currencies = tuple(sorted(adapter.currencies & set(currencies or adapter.currencies)))
        whole = set(split_codes(row.whole_unit_currencies))
        whole |= adapter.whole_unit_currencies if adapter else set()
        assignment, psp_priority = self._assignment(merchant_id, provider)
        preference = merchant_id, row.environment, row.payin_method_id, provider.pk
        terms = self._terms.get(credential_id or 0)
        return engine.Route(
            provider=provider.pk,
            account_label=row.account_label,
            provider_method_code=row.provider_method_code,
            priority=row.priority,
            credential_id=credential_id if adapter else None,
            is_active=row.is_active,
            provider_status=provider.status,
            assignment=assignment,
            currencies=currencies,
            whole_unit_currencies=tuple(sorted(whole)),
            min_amount=row.min_amount,
            max_amount=row.max_amount,
            hours=row.hours,
            capabilities=tuple(sorted(adapter.capabilities)) if adapter else (),
            flow=row.flow,
            method_priority=self._priorities.get(preference, engine.Route.method_priority),
            psp_priority=psp_priority,
            fraud_protection=provider.fraud_protection,
            costs=tuple(self._costs.get(provider.pk, ())),
            terms=None if terms is None else terms.get(row.provider_method_code, ()),
        )

    def _assignment(self, merchant_id: str, provider: Provider) -> tuple[str, int]:
        row = self._assignments.get((merchant_id, provider.pk))
        if row is None:
            is_needed = self.merchant(merchant_id).assigned_providers_only
            return "missing" if is_needed else "active", provider.psp_priority
        priority = provider.psp_priority if row.psp_priority is None else row.psp_priority
        return "active" if row.is_active else "inactive", priority


def fields_for_shadows() -> dict[tuple[str, str | None], set[str]]:
    """What running shadows read of a payment, by environment and owner."""
    found: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    rows = Shadow.objects.filter(ended_at=None).order_by()
    for *owner, names in rows.values_list("policy__environment", "policy__merchant", "fields_read"):
        # Live payments wait on this, so nothing in a shadow's row may make it fail.
        found[owner[0], owner[1]].update(map(str, names) if isinstance(names, list) else ())
    return found
