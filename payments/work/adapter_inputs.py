from django.urls import reverse

from payments.models import Attempt, Refund
from payments.payers.emails import generated_email
from payments.payers.phones import national_part
from providers.addresses import public_url
from providers.inputs import Charge, Flow, Payer, RefundRequest
from providers.secrets import Secrets


def charge_for(attempt: Attempt) -> Charge:
    """The attempt as an adapter sees it."""
    payment = attempt.payment
    return Charge(
        reference=attempt.reference,
        money=payment.money,
        country=attempt.country,
        method_code=attempt.provider_method_code,
        flow=Flow(attempt.flow) if attempt.flow else None,
        payer=Payer(
            phone=attempt.phone,
            national_phone=national_part(attempt.phone),
            email=payment.email or generated_email(attempt.phone or payment.pk),
            first_name=payment.first_name,
            last_name=payment.last_name,
        ),
        description=payment.description or f"Payment {payment.reference or payment.pk}",
        # Neither has a query: PaiementPro appends "?" even to a URL that has one.
        callback_url=f"{attempt.credential.callback_url}/{attempt.callback_key}",
        return_url=public_url(reverse("payer-return", args=[payment.payer_key])),
        otp=(payment.secrets or Secrets()).get("otp", ""),
        token=(payment.secrets or Secrets()).get("token", ""),
        manual_capture=payment.capture_method == "manual",
        require_3ds=payment.risk.get("require_3ds", False),
        created_at=attempt.created_at,
        receipt=attempt.receipt,
        capture_sent=attempt.capture_sent_at is not None,
        provider_id=attempt.provider_reference,
        state=attempt.provider_state or Secrets(),
        acknowledged=attempt.acknowledged_at is not None,
    )


def refund_request_for(refund: Refund) -> RefundRequest:
    return RefundRequest(
        reference=refund.reference,
        money=refund.money,
        charge=charge_for(refund.attempt),
        provider_id=refund.provider_reference,
        created_at=refund.created_at,
        callback_url=f"{refund.attempt.credential.callback_url}/{refund.callback_key}",
    )
