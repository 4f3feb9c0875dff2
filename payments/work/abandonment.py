"""When an attempt that nobody answers is given up. Silence ends it, but proves nothing."""

from datetime import datetime, timedelta

from django.conf import settings

from payments.models import Attempt, AttemptStatus
from payments.work.absence import proof_wait
from payments.work.timeline import was_restored
from providers.outcomes import ActionType
from providers.registry import adapters


def expiry() -> timedelta:
    return timedelta(seconds=settings.PAYMENT_EXPIRY_SECONDS)


def offered_until(attempt: Attempt) -> datetime:
    """A send with no answer may have prompted the payer too."""
    return attempt.action_expires_at or (attempt.sent_at or attempt.created_at) + expiry()


def ends_at(attempt: Attempt) -> datetime:
    """When we stop waiting for the provider's word."""
    moments = [offered_until(attempt), attempt.payable_until]
    final_after = adapters()[attempt.provider_id].absence_is_final_after
    if final_after and attempt.sent_at and not attempt.is_known_to_provider:
        moments.append(attempt.sent_at + proof_wait(final_after))  # that proof allows a fallback
    return max(filter(None, moments)) + expiry()


def ends_in_silence(attempt: Attempt) -> bool:
    """Whether time alone may end it. If not, only the provider or a person can."""
    is_about_money = (
        attempt.money_is_claimed
        or attempt.is_settling
        or attempt.status == AttemptStatus.AUTHORIZED
        or attempt.capture_is_waiting
        or attempt.capture_sent_at
    )
    if is_about_money or attempt.provider_id in settings.HOLD_UNCONFIRMED_PROVIDERS:
        return False
    # From a backup, it may have gone to another provider since.
    return attempt.acknowledged_at is not None or not was_restored(attempt.payment)


def awaits_first_code(attempt: Attempt) -> bool:
    """The provider wants a code and we have sent none, so it cannot have been paid."""
    return (
        attempt.status == AttemptStatus.PENDING
        and (attempt.action or {}).get("type") == ActionType.OTP
        and attempt.sends == 1
        and not attempt.money_is_claimed
        and "otp" not in (attempt.payment.secrets or {})
        and not was_restored(attempt.payment)
    )
