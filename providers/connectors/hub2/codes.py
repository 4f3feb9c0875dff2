"""Hub2's failure codes."""

from providers.outcomes import Failure, FailureCodes

# Statuses of a request that Hub2 did not handle.
HTTP_REFUSALS = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    403: Failure.PROVIDER_AUTHENTICATION,
    404: Failure.PROVIDER_REJECTED,
    429: Failure.PROVIDER_UNAVAILABLE,
}

REFUSALS = {
    "service_unavailable": Failure.PROVIDER_UNAVAILABLE,
    "too_many_request": Failure.PROVIDER_UNAVAILABLE,
    "invalid_payment_processor": Failure.PROVIDER_REJECTED,
    "unsupported_currency": Failure.PROVIDER_REJECTED,
    "bad_parameters": Failure.PROVIDER_REJECTED,
    "invalid_amount": Failure.AMOUNT_NOT_SUPPORTED,
}

DECLINES = {
    "customer_insufficient_funds": Failure.INSUFFICIENT_FUNDS,
    "customer_account_locked": Failure.ACCOUNT_BLOCKED,
    "payer_quota_exceeded": Failure.LIMIT_REACHED,
    "payment_limit_reached": Failure.LIMIT_REACHED,
    "authentication_failed": Failure.NOT_APPROVED,
    "canceled_by_customer": Failure.NOT_APPROVED,
    "authentication_timeout": Failure.EXPIRED,
    "wave_payment_expired": Failure.EXPIRED,
    "payment_intent_expired": Failure.EXPIRED,
    "invalid_msisdn": Failure.INVALID_PHONE,
    "msisdn_invalid": Failure.INVALID_PHONE,
    "invalid_sandbox_msisdn": Failure.INVALID_PHONE,
    "blacklisted_msisdn": Failure.ACCOUNT_BLOCKED,
    "fraud_suspicion": Failure.FRAUD_SUSPECTED,
    "forbidden_by_provider": Failure.DECLINED,
    "canceled": Failure.DECLINED,
    # Hub2 has failed the payment, but may not have heard from the operator: no other provider.
    "timeout": Failure.EXPIRED,
    "internal_error": Failure.UNSPECIFIED,
    "unknown_reason": Failure.UNSPECIFIED,
    "unknown_reason_orange": Failure.UNSPECIFIED,
    "duplicate_request": Failure.PAYMENT_IN_PROGRESS,
}

# In an HTTP error, as opposed to on a failed payment, these do not say that nothing was started.
INCONCLUSIVE = {
    "timeout",
    "internal_error",
    "unknown_reason",
    "unknown_reason_orange",
    "duplicate_request",
}

FAILURES = FailureCodes(refusals=REFUSALS, declines=DECLINES)
