from django.db import transaction
from django.utils import timezone

from foundation.text import as_keyed
from payments.errors import NotAllowed
from payments.models import AttemptStatus, Payment, Source
from payments.work import schedule
from payments.work.timeline import record
from providers.outcomes import ActionType
from providers.secrets import Secrets

OTP_PATTERN = r"\A[A-Za-z0-9]{1,36}\Z"


def read_otp(typed: str) -> str:
    """A code as a person copies it from a message: in any script's digits, perhaps in groups."""
    return "".join(as_keyed(typed).split())


@transaction.atomic
def submit_otp(*, payment_id: str, otp: str, source: Source = Source.MERCHANT) -> None:
    """Store the payer's code for a worker to send."""
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    attempt, action = payment.current_attempt, payment.next_action
    if attempt is None or action is None or action["type"] != ActionType.OTP:
        raise NotAllowed(
            f"This payment is {payment.status} and is not waiting for an OTP.", "otp_not_expected"
        )
    payment.secrets = Secrets({**(payment.secrets or {}), "otp": otp})
    payment.payer_acted_at = timezone.now()
    payment.save(update_fields=["secrets", "payer_acted_at"])
    # Where nothing was sent yet, the code goes with the first call.
    attempt.otp_is_waiting = attempt.status != AttemptStatus.CREATED
    attempt.action = attempt.action_expires_at = None
    schedule.wake(attempt)
    attempt.save()
    record(attempt, "attempt.otp_received", source=source)
