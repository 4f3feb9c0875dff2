"""Stripe's errors and decline codes."""

from typing import Any

from providers.outcomes import Failed, Failure, FailureKind, Stuck, Unknown, throttled
from providers.transport.documents import dig, text
from providers.transport.http import Reply

REFUSED_STATUSES = {
    400: Failure.PROVIDER_REJECTED,
    401: Failure.PROVIDER_AUTHENTICATION,
    402: Failure.PROVIDER_REJECTED,
    403: Failure.PROVIDER_AUTHENTICATION,
    404: Failure.PROVIDER_REJECTED,
    429: Failure.PROVIDER_UNAVAILABLE,
}
REFUSALS = {
    "amount_too_small": Failure.AMOUNT_NOT_SUPPORTED,
    "amount_too_large": Failure.AMOUNT_NOT_SUPPORTED,
    "invalid_charge_amount": Failure.AMOUNT_NOT_SUPPORTED,
}
# Each says that another request is, or was, at work on the same object.
INCONCLUSIVE = {
    "charge_already_captured",
    "idempotency_key_in_use",
    "lock_timeout",
    "payment_intent_unexpected_state",
}
LAPSED_HOLD = {"capture_charge_authorization_expired", "charge_expired_for_capture"}

# Any other is a plain decline. That includes fraudulent, lost_card, stolen_card and
# merchant_blacklist, which Stripe asks that the payer not be told.
DECLINES = {
    "insufficient_funds": Failure.INSUFFICIENT_FUNDS,
    "expired_card": Failure.EXPIRED_CARD,
    "expired_payment_method": Failure.EXPIRED_CARD,
    "card_decline_rate_limit_exceeded": Failure.LIMIT_REACHED,
    "card_velocity_exceeded": Failure.LIMIT_REACHED,
    "withdrawal_count_limit_exceeded": Failure.LIMIT_REACHED,
    "authentication_failure": Failure.NOT_APPROVED,
    "authentication_required": Failure.NOT_APPROVED,
    "payment_intent_authentication_failure": Failure.NOT_APPROVED,
    # Worth another try, though never at another provider: the token is Stripe's alone.
    "approve_with_id": Failure.UNSPECIFIED,
    "issuer_not_available": Failure.UNSPECIFIED,
    "processing_error": Failure.UNSPECIFIED,
    "reenter_transaction": Failure.UNSPECIFIED,
}


def decline(error: Any) -> Failed:
    code = text(error, "decline_code") or text(error, "code")
    failure = DECLINES.get(code, Failure.DECLINED)
    if failure is Failure.UNSPECIFIED and text(error, "advice_code") == "do_not_try_again":
        failure = Failure.DECLINED
    return Failed(FailureKind.DECLINED, failure, code, text(error, "message"))


def classify(reply: Reply) -> Failed | Unknown:
    """What an error proves about this one request."""
    error = dig(reply.json, "error")
    kind, code = text(error, "type"), text(error, "code")
    if reply.status == 429 and code != "lock_timeout":
        return throttled(code or "429", text(error, "message"))
    if reply.status in (400, 402) and (kind == "card_error" or code in DECLINES):
        return decline(error)
    is_refusal = reply.status in REFUSED_STATUSES and kind == "invalid_request_error"
    if not is_refusal or code in INCONCLUSIVE:
        return Unknown(f"HTTP {reply.status}", code or kind)
    failure = REFUSALS.get(code, REFUSED_STATUSES[reply.status])
    return Failed(FailureKind.REFUSED, failure, code, text(error, "message"))


def classify_capture(reply: Reply) -> Stuck | Unknown:
    """No error ends a hold. One that Stripe ran and refused is released, and fails only then."""
    outcome, code = classify(reply), text(reply.json, "error", "code")
    is_for_good = reply.status in (400, 402) and reply.headers.get("Stripe-Should-Retry") != "true"
    if not is_for_good or isinstance(outcome, Unknown):
        return Unknown(f"HTTP {reply.status}", code, is_held=True)
    if outcome.kind is FailureKind.DECLINED:
        return Stuck(outcome)
    # Never a refusal: the payer has left, so no other provider can be asked.
    failure = Failure.EXPIRED if code in LAPSED_HOLD else Failure.DECLINED
    return Stuck(Failed(FailureKind.DECLINED, failure, code, outcome.detail))


def classify_refund(reply: Reply) -> Failed | Unknown:
    code, message = text(reply.json, "error", "code"), text(reply.json, "error", "message")
    if reply.status == 429:  # a lock that timed out too, as when a payment's refunds collide
        return throttled(code or "429", message)
    if (reply.status, code) == (400, "payment_intent_unexpected_state"):  # nothing to refund
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_REJECTED, code, message)
    return classify(reply)
