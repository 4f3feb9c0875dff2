"""Taking a payer out of one payment's rows. The caller holds its lock."""

from collections.abc import Callable
from functools import partial

from payments.models import Callback, Case, Exchange, Payment
from payments.upkeep.erasure.payer import ERASED_ACTION, Payer, mentions
from payments.upkeep.retention import forget_callbacks

ERASED = "[erased]"
PERSONAL = (
    "email",
    "first_name",
    "last_name",
    "ip",
    "ip_country",
    "description",
    "metadata",
    "return_url",
    "card",
    "secrets",
)
# Entries in our own words, which explain the money. Staff's and providers' may say anything.
OUR_WORDS = (
    "payment.",
    "checkout.",
    "case.unknown_",
    "case.duplicate_payment",
    "case.mismatch",
    "refund.created",
    "refund.succeeded",
    ERASED_ACTION,
)

Scrub = Callable[[str], str]


def erase_records(payment: Payment, payer: Payer) -> None:
    phones = {payer.phone, payment.phone, *payment.attempts.values_list("phone", flat=True)}
    names = [*payment.first_name.split(), *payment.last_name.split()]
    words = [payment.email, payment.ip, *(name for name in names if len(name) > 1)]
    scrub = partial(mentions(phones=filter(payer.owns, phones), words=words).sub, ERASED)

    _erase_payment(payment, payer, scrub)
    _erase_events(payment, payer)
    _erase_notes(payment, scrub)
    Exchange.objects.filter(attempt__payment=payment).delete()
    forget_callbacks(Callback.objects.filter(attempt__payment=payment))


def _erase_payment(payment: Payment, payer: Payer, scrub: Scrub) -> None:
    blank = Payment()
    for name in PERSONAL:
        setattr(payment, name, getattr(blank, name))
    payment.phone = "" if payer.owns(payment.phone) else payment.phone
    payment.reference = scrub(payment.reference)[:255]
    payment.save()
    for attempt in payment.attempts.all():
        attempt.phone = "" if payer.owns(attempt.phone) else attempt.phone
        attempt.action = attempt.provider_state = None
        attempt.provider_code = scrub(attempt.provider_code)[:100]
        attempt.save()


def _erase_events(payment: Payment, payer: Payer) -> None:
    for event in payment.events.all():
        if customer := event.data.get("customer"):
            phone = None if payer.owns(customer["phone"]) else customer["phone"]
            event.data |= {
                "customer": dict.fromkeys(customer) | {"phone": phone},
                "reference": payment.reference or None,
                "description": None,
                "metadata": {},
                "next_action": None,
            }
        else:
            event.data["reason"] = None
        event.save(update_fields=["data"])


def _erase_notes(payment: Payment, scrub: Scrub) -> None:
    payment.refunds.update(reason="")
    payment.reviews.exclude(note="").update(note=ERASED)
    for entry in payment.timeline.exclude(detail=""):
        entry.detail = scrub(entry.detail) if entry.action.startswith(OUR_WORDS) else ERASED
        entry.save(update_fields=["detail"])
    for case in Case.objects.filter(attempt__payment=payment):
        case.detail = scrub(case.detail)
        case.resolution = ERASED if case.resolved_by_id else scrub(case.resolution)
        case.save(update_fields=["detail", "resolution"])
