"""Made-up prices, so that the demo has costs to show. No provider has quoted them."""

from django.db import transaction

from providers.models import Provider
from routing.models import CostModel

# In basis points, by provider and currency.
PRICES = {
    "paiementpro": {"XOF": 150, "XAF": 200},
    "pawapay": {"XOF": 220, "XAF": 200, "GHS": 180, "KES": 160, "UGX": 250},
    "hub2": {"XOF": 190, "XAF": 230},
}


@transaction.atomic
def add_example_costs() -> int:
    """Only where a provider has no price in that currency. Returns how many were added."""
    priced = set(CostModel.objects.values_list("provider", "currency"))
    missing = [
        CostModel(
            provider=provider,
            name=f"Example {currency} price, not a real tariff",
            currency=currency,
            basis_points=basis_points,
        )
        for provider in Provider.objects.filter(pk__in=PRICES)
        for currency, basis_points in PRICES[provider.pk].items()
        if (provider.pk, currency) not in priced
    ]
    for model in missing:
        model.save()
    return len(missing)
