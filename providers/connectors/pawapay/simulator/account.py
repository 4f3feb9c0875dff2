"""Which operators the simulated account has, and within what limits."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import Any

from providers.connectors.pawapay.simulator import operators, validation

NO_CEILING = Decimal(10**12)


@dataclass
class Account:
    """Until it is narrowed, it has every operator and takes any amount that we can send."""

    enabled: set[str] = field(default_factory=lambda: set(operators.DECIMALS))
    limits: dict[tuple[str, str], tuple[Decimal, Decimal]] = field(default_factory=dict)

    def check_deposit(self, body: dict[str, Any]) -> None:
        operator = body["payer"]["accountDetails"]["provider"]
        if operator not in self.enabled:
            raise validation.error(403, "DEPOSITS_NOT_ALLOWED", f"{operator} is not enabled.")
        low, high = self._limits(operator, body["currency"])
        if not low <= Decimal(body["amount"]) <= high:
            message = f"The amount must be from {low} to {high}."
            raise validation.rejection(body["depositId"], "AMOUNT_OUT_OF_BOUNDS", message)

    def describe(self, *, signs_callbacks: bool) -> dict[str, Any]:
        """In the shape of the guides and of recorded replies."""
        by_country = groupby(sorted(self.enabled, key=operators.country_of), operators.country_of)
        return {
            "companyName": "Simulator",
            "signatureConfiguration": {
                "signedRequestsOnly": False,
                "signedCallbacks": signs_callbacks,
            },
            "countries": [
                {"country": country, "providers": [self._operator(each) for each in sorted(codes)]}
                for country, codes in by_country
            ],
        }

    def _operator(self, operator: str) -> dict[str, Any]:
        currencies = []
        for currency, decimals in operators.DECIMALS[operator].items():
            low, high = self._limits(operator, currency)
            deposit = {
                "minAmount": str(low),
                "maxAmount": str(high),
                "decimalsInAmount": "TWO_PLACES" if decimals else "NONE",
                "authType": _auth_type(operator),
                "status": "OPERATIONAL",
            }
            currencies.append({"currency": currency, "operationTypes": {"DEPOSIT": deposit}})
        return {"provider": operator, "currencies": currencies}

    def _limits(self, operator: str, currency: str) -> tuple[Decimal, Decimal]:
        smallest = Decimal(1).scaleb(-operators.DECIMALS[operator][currency])
        return self.limits.get((operator, currency), (smallest, NO_CEILING))


def _auth_type(operator: str) -> str:
    if operator in operators.PREAUTH:
        return "PREAUTH"
    return "REDIRECT_AUTH" if operator in operators.REDIRECT_AUTH else "PROVIDER_AUTH"
