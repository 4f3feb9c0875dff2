"""Wave's error codes."""

from providers.outcomes import Failure, FailureCodes

# A request that is answered with one of these, and any error code, was not run.
REFUSING_STATUSES = frozenset({400, 401, 403, 404, 422})
# A request that was turned away.
REFUSALS = {
    "missing-auth-header": Failure.PROVIDER_AUTHENTICATION,
    "invalid-auth": Failure.PROVIDER_AUTHENTICATION,
    "api-key-not-provided": Failure.PROVIDER_AUTHENTICATION,
    "no-matching-api-key": Failure.PROVIDER_AUTHENTICATION,
    "api-key-revoked": Failure.PROVIDER_AUTHENTICATION,
    "authorization-error": Failure.PROVIDER_AUTHENTICATION,
    "no-permission": Failure.PROVIDER_AUTHENTICATION,
    "missing-signature": Failure.PROVIDER_AUTHENTICATION,
    "invalid-signature": Failure.PROVIDER_AUTHENTICATION,
    "invalid-signature-format": Failure.PROVIDER_AUTHENTICATION,
    "invalid-signature-timestamp": Failure.PROVIDER_AUTHENTICATION,
    "expired-signature-timestamp": Failure.PROVIDER_AUTHENTICATION,
    "ip-not-allowed": Failure.PROVIDER_AUTHENTICATION,
    "invalid-wallet": Failure.PROVIDER_REJECTED,
    "disabled-wallet": Failure.PROVIDER_REJECTED,
    "unauthorized-wallet": Failure.PROVIDER_REJECTED,
    "request-validation-error": Failure.PROVIDER_REJECTED,
    "insufficient-funds": Failure.INSUFFICIENT_FUNDS,  # the business's, for a refund
    "checkout-refund-failed": Failure.PROVIDER_REJECTED,
    "checkout-session-not-found": Failure.PROVIDER_REJECTED,
}

# A try on a live link that failed through no fault of the payer's. After any other, such as
# `insufficient-funds`, the payer can put it right and try again.
PROVIDER_SIDE = {
    "kyb-limits-exceeded": Failure.PROVIDER_REJECTED,
    "payment-failure": Failure.PROVIDER_UNAVAILABLE,
}

PAYER_SIDE = FailureCodes(
    refusals={},
    declines={
        "blocked-account": Failure.ACCOUNT_BLOCKED,
        "cross-border-payment-not-allowed": Failure.DECLINED,
        "customer-age-restricted": Failure.DECLINED,
        "insufficient-funds": Failure.INSUFFICIENT_FUNDS,
        "payer-mobile-mismatch": Failure.INVALID_PHONE,
    },
)
