"""Taking a refund in."""

from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from payments.errors import NotAllowed
from payments.models import (
    Attempt,
    AttemptStatus,
    Case,
    CaseKind,
    Payment,
    Refund,
    RefundStatus,
    Source,
)
from payments.refunds.answers import apply_refund_answer
from payments.work import schedule
from payments.work.adapter_inputs import charge_for
from payments.work.locks import locked_attempt
from payments.work.timeline import record
from providers.accounts.credentials import adapter_for
from providers.adapter import RefundSupport
from providers.money import Money
from providers.outcomes import Succeeded
from providers.registry import adapters
from routing.wording.figures import written


@transaction.atomic
def refund_payment(
    *, payment_id: str, amount: int | None, reason: str = "", manual: bool = False, user: Any = None
) -> Refund:
    """With no `amount`, all that is left. A `manual` one was made elsewhere."""
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    attempt = payment.current_attempt
    if attempt is None or attempt.status != AttemptStatus.SUCCEEDED:
        message = _("Only a succeeded payment can be refunded. This one is {status}.").format(
            status=payment.get_status_display().lower()
        )
        raise NotAllowed(message, "payment_not_refundable")
    attempt.payment = payment
    return _create(attempt, amount, reason=reason, is_manual=manual, user=user)


def refund_duplicate(*, case: Case, user: Any) -> Refund:
    with locked_attempt(case.attempt_id) as attempt:
        if not attempt.cases.filter(kind=CaseKind.DUPLICATE_PAYMENT, resolved_at=None).exists():
            raise NotAllowed(_("This is not an open case of a payment made twice."))
        return _create(attempt, None, reason="Paid twice", is_duplicate=True, user=user)


def refundable(attempt: Attempt) -> int:
    """A refund whose outcome is unknown still counts, so that it cannot be made twice."""
    counted = attempt.refunds.exclude(status=RefundStatus.FAILED, money_is_claimed=False)
    return attempt.payment.amount - counted.aggregate(total=Sum("amount", default=0))["total"]


def _create(attempt: Attempt, amount: int | None, **fields: Any) -> Refund:
    payment, left = attempt.payment, refundable(attempt)
    amount = left if amount is None else amount
    if not 0 < amount <= left:
        message = _("{amount} is left to refund, counting those under way.").format(
            amount=written(Money(max(left, 0), payment.currency))
        )
        raise NotAllowed(message, "refund_exceeds_payment")
    refund = Refund(
        payment=payment,
        attempt=attempt,
        amount=amount,
        reference=adapters()[attempt.provider_id].new_reference(),
        **fields,
    )
    if not refund.is_manual:
        _check_support(refund)
    refund.save(force_insert=True)
    source = Source.OPERATOR if refund.user else Source.MERCHANT
    record(
        attempt, "refund.created", f"{refund.pk}: {refund.money}", source=source, user=refund.user
    )
    if refund.is_manual:
        done = Succeeded(refund.money.major, payment.currency)
        apply_refund_answer(refund, done, source=source, user=refund.user)
    else:
        schedule.wake(refund)
        refund.save()
    return refund


def _check_support(refund: Refund) -> None:
    attempt, payment = refund.attempt, refund.payment
    adapter = adapter_for(attempt.credential)
    support, by_hand = (
        adapter.refund_support(charge_for(attempt)),
        _("Refund it by other means; staff can record that."),
    )
    if attempt.cases.filter(kind=CaseKind.MISMATCH, refund=None).exists():
        message = _("What the provider holds for this payment may not be its amount.")
        raise NotAllowed(f"{message} {by_hand}", "refund_not_supported")
    if support is RefundSupport.NONE:
        message = _("{provider} has no refund call that we can use for this payment.").format(
            provider=attempt.provider_id
        )
        raise NotAllowed(f"{message} {by_hand}", "refund_not_supported")
    if support is RefundSupport.FULL and refund.amount != payment.amount:
        message = _("{provider} refunds only the whole amount.").format(
            provider=attempt.provider_id
        )
        raise NotAllowed(f"{message} {by_hand}", "refund_not_supported")
    if payment.currency in adapter.whole_unit_currencies and refund.money.major % 1:
        message = _("{provider} takes whole {currency} only, and we never round.").format(
            provider=attempt.provider_id, currency=payment.currency
        )
        raise NotAllowed(message, "refund_not_supported")
