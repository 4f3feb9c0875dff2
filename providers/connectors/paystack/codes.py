"""Paystack's statuses and refusals. It has no decline codes, only free text."""

from providers.outcomes import Failure

# `abandoned` says only that the payer has not finished.
IN_PROGRESS = frozenset({"abandoned", "ongoing", "pending", "processing", "queued"})
# On the card page, where a payer who has left reads `abandoned` or `ongoing`. A mobile money
# charge is `pending` while its prompt lies unanswered too.
CARD_IS_SETTLING = frozenset({"pending", "processing"})
FAILED = frozenset({"failed", "timeout"})
# It was paid, and is being given back or has been.
REVERSED = frozenset({"reversal-pending", "reversed"})

# Calls a minute. The rest share the standard limit, as all do in test mode.
STANDARD_LIMITS = {"live": 600, "test": 100}
LIVE_LIMITS = {
    ("GET", "/transaction/verify"): 3000,
    ("POST", "/transaction/initialize"): 1200,
    ("POST", "/charge"): 1200,
    ("GET", "/charge"): 1200,
}

# Turned away before any work was done.
HTTP_REFUSALS = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    403: Failure.PROVIDER_AUTHENTICATION,
    404: Failure.PROVIDER_REJECTED,
    422: Failure.PROVIDER_REJECTED,
}

# Only the wording for the payer hangs on these: no failed charge goes to another provider.
DECLINE_PHRASES = {
    "insufficient": Failure.INSUFFICIENT_FUNDS,
    "low_balance": Failure.INSUFFICIENT_FUNDS,
    "limit": Failure.LIMIT_REACHED,
    "otp": Failure.NOT_APPROVED,
    "expired card": Failure.EXPIRED_CARD,
}
