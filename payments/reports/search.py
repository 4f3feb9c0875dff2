"""Finds a payment from whatever a merchant, a provider or a payer quotes."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django.db.models import QuerySet

from foundation.text import as_keyed, visible
from payments.models import Attempt, Payment, Refund
from payments.payers.phones import read_phone
from routing.countries import GLOBAL
from routing.live.table import current_table
from routing.models import RouteDecision

MOST = 500  # for each kind of match


def payment_ids(typed: str) -> set[str]:
    """Each look-up is exact and has an index, so the time does not grow with the table."""
    text = as_keyed(typed).strip("\"'")
    if not text:
        return set()
    spellings, phones = spellings_of(typed), possible_phones(text)
    payments, attempts = Payment.objects.order_by("-created_at"), Attempt.objects.order_by()
    transfers = ("pk", "reference", "provider_reference")
    matches = [
        payments.filter(pk=text.lower()).values_list("pk"),
        payments.filter(reference__in=spellings).values_list("pk"),
        payments.filter(phone__in=phones).values_list("pk"),
        # At checkout, the payer may have tried another number before the payment's own.
        attempts.filter(phone__in=phones).values_list("payment"),
        attempts.exclude(receipt="").filter(receipt__in=spellings).values_list("payment"),
        with_receipt(spellings),
        RouteDecision.objects.filter(pk=text.lower()).values_list("payment_id"),
        *(
            rows.filter(**{f"{name}__in": spellings}).values_list("payment")
            for rows in (attempts, Refund.objects.order_by())
            for name in transfers
        ),
    ]
    return {found for rows in matches for (found,) in rows[:MOST]}


def with_receipt(quoted: Iterable[str]) -> QuerySet[Attempt, tuple[Any]]:
    """The ids of the payments that a payer can quote these for, a second debit included."""
    given = Attempt.objects.order_by().exclude(payer_receipt="")  # as the index is
    return given.filter(payer_receipt__in={each.upper() for each in quoted}).values_list("payment")


def spellings_of(typed: str) -> set[str]:
    """How it may be stored. A merchant's reference is kept as sent, hidden characters and all."""
    readings = (typed.replace("\0", "").strip(), visible(typed), as_keyed(typed))
    texts = {each for text in readings for each in (text, text.strip("\"'"))} - {""}
    return {each for text in texts for each in (text, text.lower(), text.upper())}


def possible_phones(text: str) -> set[str]:
    """The number that it could be in each country that we serve, or with its own country code."""
    countries = {method.country_code for method in current_table().methods.values()} - {GLOBAL}
    readings = [(text, ""), (f"+{text}", ""), *((text, country) for country in countries)]
    found = set()
    for number, country in readings:
        with suppress(ValueError):
            found.add(read_phone(number, country=country, is_sandbox=True))
    return found
