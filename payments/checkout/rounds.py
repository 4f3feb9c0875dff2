"""The payer's tries. A new one starts only when nothing before it can take money."""

from enum import StrEnum, auto

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from payments.attempts.capture_and_cancel import can_give_up, give_up, open_attempt
from payments.attempts.verdicts import claim_money
from payments.checkout.offers import offered_methods
from payments.errors import NotAllowed
from payments.lifecycle import rivals, transitions
from payments.lifecycle.routing import route_payment
from payments.models import Attempt, Payment, PaymentStatus, Review, ReviewStatus, Source
from payments.payers.emails import generated_email
from payments.work.locks import locked_attempt
from payments.work.timeline import record
from providers.outcomes import Failure, FailureKind
from routing.countries import GLOBAL
from routing.live.table import Table
from routing.models import PayinMethod

UNPAID = (PaymentStatus.FAILED, PaymentStatus.CANCELED)


class Pause(StrEnum):
    """Why a payer who has tries left may not start one. Each names its page."""

    SHOP_CLOSED = auto()
    ORDER_PAID = auto()
    ORDER_UNDER_WAY = auto()
    DID_YOU_PAY = auto()


@transaction.atomic
def create_session(*, payment: Payment, table: Table) -> Payment:
    """Store an unsaved payment whose method the payer will choose."""
    if table.sources.merchant(payment.merchant_id).refuses_rivals:
        rivals.refuse_rival(payment)
    payment.is_session = payment.awaits_payer = True
    payment.round, payment.session_country = 0, payment.country
    if not offered_methods(payment, table):
        raise NotAllowed(f"No method can take {payment.money} now.", Failure.NO_ROUTE.value)
    payment.save(force_insert=True)
    record(payment, "checkout.created", source=Source.MERCHANT)
    return payment


def payer_may_choose(payment: Payment) -> bool:
    return has_another_try(payment) and pause_before_trying(payment) is None


def has_another_try(payment: Payment) -> bool:
    if not payment.allows_another_round(payment.failure_code):
        return False
    return (payment.awaits_payer or _may_reopen(payment)) and not money_is_claimed(payment)


def money_is_claimed(payment: Payment) -> bool:
    return payment.attempts.filter(money_is_claimed=True).exists()


def pause_before_trying(payment: Payment) -> Pause | None:
    if not payment.merchant.is_active:
        return Pause.SHOP_CLOSED
    # Read first, so that a rival cannot slip between the two by succeeding.
    is_busy = payment.reference and rivals.busy_rival(payment)
    if rivals.order_is_paid(payment):
        return Pause.ORDER_PAID
    if is_busy:
        return Pause.ORDER_UNDER_WAY
    return Pause.DID_YOU_PAY if unconfirmed_tries(payment).exists() else None


def unconfirmed_tries(payment: Payment) -> QuerySet[Attempt]:
    """Those for this order that the payer has not yet been asked about."""
    tries = rivals.failed_attempts(payment).filter(failure_kind=FailureKind.UNCONFIRMED)
    asked_at = payment.payer_denied_paying_at
    return tries.filter(finished_at__gt=asked_at) if asked_at else tries


@transaction.atomic
def deny_paying(*, payment_id: str, seen_round: int) -> None:
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    if payment.round == seen_round and unconfirmed_tries(payment).exists():
        payment.payer_denied_paying_at = timezone.now()
        payment.save(update_fields=["payer_denied_paying_at"])
        record(payment, "checkout.payer_did_not_pay", source=Source.PAYER)


def claim_paying(*, payment: Payment) -> None:
    """The payer's word proves nothing. It stops further tries until the provider or ops decide."""
    if latest := unconfirmed_tries(payment).order_by("finished_at").last():
        with locked_attempt(latest.pk) as attempt:
            if attempt.is_unconfirmed and not attempt.money_is_claimed:
                claim_money(attempt)
                attempt.save()
                record(attempt, "checkout.payer_says_paid", source=Source.PAYER)


def _may_reopen(payment: Payment) -> bool:
    """A failed payment, unless the merchant has asked for the same money another way."""
    if payment.status != PaymentStatus.FAILED or payment.token_provider:
        return False
    stopped = Review.objects.filter(payment=payment).exclude(status=ReviewStatus.RELEASED)
    if payment.current_attempt_id is None or stopped.exists():
        return False
    is_newer_or_alive = Q(created_at__gt=payment.created_at) | ~Q(status__in=UNPAID)
    others = Payment.objects.filter(
        is_newer_or_alive,
        merchant=payment.merchant_id,
        environment=payment.environment,
        reference=payment.reference,
    )
    return not (payment.reference and others.exists())


@transaction.atomic
def start_round(
    *, payment_id: str, seen_round: int, method: PayinMethod, country: str, phone: str, table: Table
) -> None:
    """Does nothing if the payment has moved on since the payer's page was made."""
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    rivals.lock_order(payment)
    if payment.round != seen_round or not payer_may_choose(payment):
        return
    had_failed = payment.status == PaymentStatus.FAILED
    payment.payment_method, payment.phone = method.code, phone
    payment.country = country if method.country_code == GLOBAL else method.country_code
    payment.email = payment.email or (generated_email(phone) if phone else "")
    payment.status, payment.failure_code, payment.awaits_payer = PaymentStatus.PENDING, "", False
    payment.capture_requested = False  # that was asked of an earlier hold
    payment.round, payment.payer_acted_at = payment.round + 1, timezone.now()
    payment.save()
    record(payment, "checkout.method_chosen", method.code, source=Source.PAYER)
    if had_failed:
        transitions.announce_reopening(payment)
    route_payment(payment, table)


def payer_may_give_up(payment: Payment) -> bool:
    attempt = payment.current_attempt
    is_choice = payment.is_session and payment.allows_another_round("")
    return bool(is_choice and attempt and payment.next_action and can_give_up(attempt))


@transaction.atomic
def choose_again(*, payment_id: str, seen_round: int) -> None:
    """Have the open attempt canceled. The choice comes back only once the provider confirms."""
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    attempt = open_attempt(payment)
    if attempt and payment.round == seen_round and payer_may_give_up(payment):
        record(attempt, "checkout.given_up", source=Source.PAYER)
        give_up(attempt)


def expire_sessions() -> None:
    expired = Payment.objects.filter(awaits_payer=True, checkout_expires_at__lte=timezone.now())
    for payment_id in expired.values_list("pk", flat=True):
        with transaction.atomic():
            if payment := expired.select_for_update().filter(pk=payment_id).first():
                _end_session(payment)


def _end_session(payment: Payment) -> None:
    if rivals.order_is_paid(payment):  # a shop must not hear that a paid order has failed
        transitions.cancel(payment, "Another payment has paid its order.")
    else:
        transitions.fail(payment, Failure(payment.failure_code or Failure.EXPIRED), final=True)
