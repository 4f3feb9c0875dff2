"""Reason codes in words."""

from django.utils.translation import gettext_noop

from routing.engine import Reason

EXPLANATIONS: dict[str, str] = {
    Reason.METHOD_DISABLED: gettext_noop("The method is switched off"),
    Reason.ROUTE_DISABLED: gettext_noop("The route is switched off"),
    Reason.PROVIDER_DISABLED: gettext_noop("The provider is switched off"),
    Reason.PROVIDER_FROZEN: gettext_noop("The provider is frozen"),
    Reason.PROVIDER_NOT_ASSIGNED: gettext_noop("The provider is not assigned to this merchant"),
    Reason.PROVIDER_OFF_FOR_MERCHANT: gettext_noop(
        "The provider is switched off for this merchant"
    ),
    Reason.OUTSIDE_HOURS: gettext_noop("The route is closed at this hour"),
    Reason.PAYMENT_BLOCKED: gettext_noop("A rule or the risk level blocks the payment"),
    Reason.BLOCKED_BY_RULE: gettext_noop("A rule blocks this provider"),
    Reason.NOT_ON_PATH: gettext_noop("A rule allows only other providers"),
    Reason.FALLBACK_NOT_ALLOWED: gettext_noop("The last failure may not fall back"),
    Reason.FALLBACK_PAUSED: gettext_noop("An override has paused fallback"),
    Reason.ATTEMPT_LIMIT_REACHED: gettext_noop("The attempt limit is reached"),
    Reason.DISABLED_MANUAL: gettext_noop("An override has disabled it"),
    Reason.DISABLED_AUTOMATIC: gettext_noop("It kept failing, and is cooling down"),
    Reason.CREDENTIAL_MISSING: gettext_noop("The merchant has no active account there"),
    Reason.OPERATOR_NOT_ENABLED: gettext_noop("The merchant's account there lacks this operator"),
    Reason.CURRENCY_NOT_SUPPORTED: gettext_noop("It does not take this currency"),
    Reason.AMOUNT_BELOW_MINIMUM: gettext_noop("The amount is below the minimum"),
    Reason.AMOUNT_ABOVE_MAXIMUM: gettext_noop("The amount is above the maximum"),
    Reason.AMOUNT_PRECISION: gettext_noop("It takes whole units only, and we never round"),
    Reason.MANUAL_CAPTURE_NOT_SUPPORTED: gettext_noop("It has no manual capture"),
    Reason.THREE_DS_NOT_SUPPORTED: gettext_noop("It has no 3-D Secure"),
    Reason.TOKEN_NOT_USABLE: gettext_noop("The token cannot be used there"),
    Reason.ALREADY_TRIED: gettext_noop("This payment has already tried it"),
}
