"""Erasing a payer: rehearsed in full, then done one payment at a time."""

from dataclasses import dataclass

from django.db import transaction

from payments.checkout.rounds import payer_may_choose
from payments.errors import NotAllowed
from payments.models import Callback, CallbackStatus, Delivery, DeliveryStatus, Payment, Source
from payments.upkeep.erasure.decisions import erase_decision
from payments.upkeep.erasure.payer import ERASED_ACTION, Payer
from payments.upkeep.erasure.records import erase_records
from payments.upkeep.retention import forget_callbacks, unfinished_work
from payments.work.timeline import record
from routing.models import RouteDecision
from routing.proving.replay import Replayer


@dataclass(frozen=True)
class Plan:
    payer: Payer
    remains: dict[str, list[str]]  # by payment: what will stay, beyond what always does
    callback_ids: list[int]  # of strays


def plan_erasure(payer: Payer) -> Plan:
    """Changes nothing. Raises NotAllowed, naming everything that is in the way."""
    ids, replayer, remains = payer.payment_ids(), Replayer(), {}
    strays = payer.stray_callbacks(ids)
    waiting = [each for each in strays if each.status == CallbackStatus.RECEIVED]
    obstacles = [f"{each}: it has not been acted on yet" for each in waiting]
    for payment_id in ids:
        try:
            with transaction.atomic():
                remains[payment_id] = _erase_payment(payment_id, payer, replayer)
                transaction.set_rollback(True)
        except NotAllowed as obstacle:
            obstacles.append(f"{payment_id}: {obstacle}")
    if obstacles:
        raise NotAllowed("\n  ".join(["Nothing was erased, because of:", *obstacles]))
    return Plan(payer, remains, [each.pk for each in strays])


def erase(plan: Plan) -> None:
    """If it is cut short, a new plan finds what is left."""
    for callback_id in plan.callback_ids:
        forget_callbacks(Callback.objects.filter(pk=callback_id))
    replayer = Replayer()
    for done, payment_id in enumerate(plan.remains):
        try:
            _erase_payment(payment_id, plan.payer, replayer)
        except NotAllowed as obstacle:
            raise NotAllowed(
                f"Stopped after {done} of {len(plan.remains)} payments, because {payment_id} has"
                f" changed: {obstacle}. Run this again once that is over."
            ) from None


@transaction.atomic
def _erase_payment(payment_id: str, payer: Payer, replayer: Replayer) -> list[str]:
    payment = Payment.objects.select_for_update().get(pk=payment_id)
    if obstacles := _obstacles(payment):
        raise NotAllowed("; ".join(obstacles))
    erase_records(payment, payer)
    decisions = RouteDecision.objects.filter(payment_id=payment_id)
    fields = {name for each in decisions for name in erase_decision(each, replayer)}
    record(payment, ERASED_ACTION, source=Source.OPERATOR)
    remains = [f"{name} in its decisions, as a condition names it" for name in sorted(fields)]
    if payment.phone or payment.attempts.exclude(phone="").exists():
        remains.append("another phone number, which may be someone else's")
    return remains


def _obstacles(payment: Payment) -> list[str]:
    row = Payment.objects.filter(pk=payment.pk)
    found = [why for why, holds in unfinished_work("pk").items() if row.filter(holds).exists()]
    if payment.is_open:
        found.insert(0, f"it is {payment.status}")
    elif payer_may_choose(payment):
        found.append(f"its checkout is open until {payment.checkout_expires_at:%Y-%m-%d %H:%M} UTC")
    if Callback.objects.filter(attempt__payment=payment, status=CallbackStatus.RECEIVED).exists():
        found.append("a callback has not been acted on yet")
    # The merchant may need the metadata in it to know which order was paid.
    if Delivery.objects.filter(event__payment=payment, status=DeliveryStatus.PENDING).exists():
        found.append("a webhook is still being delivered")
    return found
