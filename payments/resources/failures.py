"""What merchants are told about each failure."""

from typing import Any

from django.utils.translation import gettext_noop

from providers.outcomes import Failure

# The message, and whether a new payment with the same details could work.
# The API sends it in English, and the dashboard translates it.
EXPLANATIONS: dict[str, tuple[str, bool]] = {
    Failure.PROVIDER_UNAVAILABLE: (gettext_noop("The provider is unavailable."), True),
    Failure.PROVIDER_AUTHENTICATION: (
        gettext_noop("The provider refused the account's credentials."),
        False,
    ),
    Failure.PROVIDER_REJECTED: (gettext_noop("The provider refused the request."), False),
    Failure.AMOUNT_NOT_SUPPORTED: (gettext_noop("The provider does not take this amount."), False),
    Failure.INSUFFICIENT_FUNDS: (gettext_noop("The wallet's balance is too low."), True),
    Failure.LIMIT_REACHED: (gettext_noop("The wallet has reached a limit."), False),
    Failure.NOT_APPROVED: (gettext_noop("The payer did not approve the payment."), True),
    Failure.INVALID_PHONE: (gettext_noop("The operator does not know this number."), False),
    Failure.ACCOUNT_BLOCKED: (gettext_noop("The wallet is blocked."), False),
    Failure.FRAUD_SUSPECTED: (gettext_noop("The operator suspects fraud."), False),
    Failure.PAYMENT_IN_PROGRESS: (gettext_noop("Another payment is open on this wallet."), True),
    Failure.DECLINED: (gettext_noop("The payment was declined."), False),
    Failure.UNSPECIFIED: (
        gettext_noop("The payment failed, and the operator gave no reason."),
        True,
    ),
    Failure.EXPIRED_CARD: (gettext_noop("The card has expired."), False),
    Failure.CANCELED: (gettext_noop("The payment was canceled."), True),
    Failure.EXPIRED: (gettext_noop("The payment was not completed in time."), True),
    Failure.MISMATCH: (
        gettext_noop("What the provider received does not match this payment."),
        False,
    ),
    Failure.BLOCKED: (gettext_noop("The payment is not allowed."), False),
    Failure.NO_ROUTE: (gettext_noop("No provider can take this payment now."), True),
}
UNCONFIRMED = gettext_noop(
    "The payment was not completed in time. The provider has not confirmed that it is unpaid."
)


def explain(code: str, *, is_confirmed: bool = True) -> dict[str, Any] | None:
    if not code:
        return None
    message, retryable = EXPLANATIONS[code]
    return {
        "code": code,
        "message": message if is_confirmed else UNCONFIRMED,
        "retryable": retryable,
        "confirmed": is_confirmed,
    }
