"""Mollie's card currencies, and what its failures mean."""

from providers.outcomes import Failure

# All with ISO 4217's decimals.
CURRENCIES = frozenset(
    {"AED", "AUD", "BGN", "CAD", "CHF", "CZK", "DKK", "EUR", "GBP", "HKD", "HUF", "ILS"}
    | {"ISK", "JPY", "NOK", "NZD", "PHP", "PLN", "RON", "RUB", "SEK", "SGD", "USD", "ZAR"}
)

# Errors have no code, so they go by HTTP status.
REFUSALS = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    403: Failure.PROVIDER_AUTHENTICATION,
    404: Failure.PROVIDER_REJECTED,
    # A refund of the same amount within the hour. It also answers a resend whose first send is
    # still running, but no refusal of a resend is believed.
    409: Failure.PROVIDER_REJECTED,
    422: Failure.PROVIDER_REJECTED,
    429: Failure.PROVIDER_UNAVAILABLE,
}

# Statuses that are final, whatever the reason given.
ENDINGS = {"canceled": Failure.CANCELED, "expired": Failure.EXPIRED, "failed": Failure.DECLINED}

# `details.failureReason`, where it says more than "declined".
REASONS = {
    "authentication_abandoned": Failure.NOT_APPROVED,
    "authentication_failed": Failure.NOT_APPROVED,
    "authentication_required": Failure.NOT_APPROVED,
    "card_expired": Failure.EXPIRED_CARD,
    "inactive_card": Failure.ACCOUNT_BLOCKED,
    "insufficient_funds": Failure.INSUFFICIENT_FUNDS,
    "possible_fraud": Failure.FRAUD_SUSPECTED,
}
