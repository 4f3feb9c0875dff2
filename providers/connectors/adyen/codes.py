"""What Adyen's errors and webhook events mean."""

from providers.outcomes import Failed, Failure, FailureKind

# By HTTP status. A 409 or a 5xx may be about a request that is still running.
REFUSALS = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    403: Failure.PROVIDER_AUTHENTICATION,
    422: Failure.PROVIDER_REJECTED,
    429: Failure.PROVIDER_UNAVAILABLE,
}
# The `errorCode` of a request that Adyen has already processed or begun.
ALREADY_SEEN = "704"

# Events that take back a result, as `eventCode` and `success`.
PAYMENT_UNDONE = frozenset(
    {
        ("CANCELLATION", "true"),
        ("CANCEL_OR_REFUND", "true"),
        ("CAPTURE", "false"),
        ("CAPTURE_FAILED", "true"),
        ("EXPIRE", "true"),
        ("MANUAL_REVIEW_REJECT", "true"),
        ("TECHNICAL_CANCEL", "true"),
    }
)
REFUND_UNDONE = frozenset({("REFUND_FAILED", "true"), ("REFUNDED_REVERSED", "true")})

# A refused card's `reason`. Any other is a plain decline, so that nobody learns of a fraud check.
DECLINES = {
    "3D Not Authenticated": Failure.NOT_APPROVED,
    "Authentication required": Failure.NOT_APPROVED,
    "Shopper Cancelled": Failure.NOT_APPROVED,
    "Expired Card": Failure.EXPIRED_CARD,
    "Not enough balance": Failure.INSUFFICIENT_FUNDS,
    "Withdrawal amount exceeded": Failure.LIMIT_REACHED,
    "Withdrawal count exceeded": Failure.LIMIT_REACHED,
    "Acquirer Error": Failure.UNSPECIFIED,
    "Issuer Unavailable": Failure.UNSPECIFIED,
}


def decline(reason: str) -> Failed:
    return Failed(FailureKind.DECLINED, DECLINES.get(reason, Failure.DECLINED), reason)
