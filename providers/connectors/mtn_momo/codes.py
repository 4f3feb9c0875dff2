"""MTN's failure reasons and sandbox numbers."""

from providers.outcomes import Failure, FailureCodes

# These come with HTTP 500, yet mean that the request was turned away.
REQUEST_REFUSALS = {
    "NOT_ALLOWED": Failure.PROVIDER_REJECTED,
    "NOT_ALLOWED_TARGET_ENVIRONMENT": Failure.PROVIDER_REJECTED,
    "INVALID_CALLBACK_URL_HOST": Failure.PROVIDER_REJECTED,
    "INVALID_CURRENCY": Failure.PROVIDER_REJECTED,
}

HTTP_REFUSALS = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    403: Failure.PROVIDER_AUTHENTICATION,
    404: Failure.PROVIDER_REJECTED,
    405: Failure.PROVIDER_REJECTED,
    411: Failure.PROVIDER_REJECTED,
    415: Failure.PROVIDER_REJECTED,
}

REFUSALS = REQUEST_REFUSALS | {
    "PAYEE_NOT_ALLOWED_TO_RECEIVE": Failure.PROVIDER_REJECTED,
    "PAYEE_NOT_FOUND": Failure.PROVIDER_REJECTED,  # the payee is the merchant
    "PAYEE_LIMIT_REACHED": Failure.PROVIDER_REJECTED,
    "VALIDATION_ERROR": Failure.PROVIDER_REJECTED,
    "SERVICE_UNAVAILABLE": Failure.PROVIDER_UNAVAILABLE,
}

# INTERNAL_PROCESSING_ERROR is in neither table: it is mostly an empty wallet, but not always.
DECLINES = {
    "NOT_ENOUGH_FUNDS": Failure.INSUFFICIENT_FUNDS,
    "LOW_BALANCE_OR_PAYEE_LIMIT_REACHED_OR_NOT_ALLOWED": Failure.INSUFFICIENT_FUNDS,
    "PAYER_LIMIT_REACHED": Failure.LIMIT_REACHED,
    "PAYER_NOT_FOUND": Failure.INVALID_PHONE,
    "SENDER_ACCOUNT_NOT_ACTIVE": Failure.ACCOUNT_BLOCKED,
    "COULD_NOT_PERFORM_TRANSACTION": Failure.NOT_APPROVED,
    "APPROVAL_REJECTED": Failure.NOT_APPROVED,
    "PAYMENT_NOT_APPROVED": Failure.NOT_APPROVED,
    "TRANSACTION_CANCELED": Failure.NOT_APPROVED,
    "EXPIRED": Failure.EXPIRED,
}

FAILURES = FailureCodes(refusals=REFUSALS, declines=DECLINES)

# The payee of a refund is the customer.
REFUND_FAILURES = FailureCodes(
    refusals=REFUSALS,
    declines=DECLINES
    | {
        "PAYEE_NOT_FOUND": Failure.INVALID_PHONE,
        "PAYEE_LIMIT_REACHED": Failure.LIMIT_REACHED,
        "PAYEE_NOT_ALLOWED_TO_RECEIVE": Failure.ACCOUNT_BLOCKED,
    },
)

# Each names a wallet that cannot take part, so even under HTTP 500 nothing was moved.
WALLET_REASONS = frozenset(
    {
        "NOT_ENOUGH_FUNDS",
        "PAYER_LIMIT_REACHED",
        "PAYER_NOT_FOUND",
        "SENDER_ACCOUNT_NOT_ACTIVE",
    }
)

OPEN_STATUSES = frozenset({"CREATED", "PENDING"})
# MTN documents only FAILED, but clients list these too. None of them leads to a fallback.
ENDED_STATUSES = {
    "REJECTED": Failure.NOT_APPROVED,
    "TIMEOUT": Failure.EXPIRED,
    "EXPIRED": Failure.EXPIRED,
}

SANDBOX_PHONES = frozenset({"+56733123453", *(f"+4673312345{last}" for last in range(5))})
