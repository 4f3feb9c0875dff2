"""Who is to be erased, and which payments and callbacks are theirs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import unquote

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Q

from foundation.db.batches import in_pages
from foundation.text import visible
from payments.errors import NotAllowed
from payments.models import Attempt, Callback, Event, Payment, Refund, TimelineEntry
from payments.payers.emails import generated_emails
from payments.payers.phones import national_part
from payments.reports.search import possible_phones

ERASED_ACTION = "payer.erased"


@dataclass(frozen=True, repr=False)
class Payer:
    """Known by a phone or by an email. Neither leads on to payments that have only the other."""

    phone: str = ""
    email: str = ""
    merchant_id: str = ""  # empty for every merchant

    def owns(self, phone: str) -> bool:
        """Of a number on one of their payments. At checkout, someone else may have paid."""
        return not self.phone or phone == self.phone

    def payment_ids(self) -> list[str]:
        payments = Payment.objects.filter(self._at("merchant")).values_list("pk", flat=True)
        if self.email:
            # Release 0.1.0 stored an email with whatever came unseen in a paste.
            odd = payments.filter(email__regex="[^ -~]").values_list("pk", "email")
            hidden = [pk for pk, email in odd if visible(email).lower() == self.email.lower()]
            return sorted({*payments.filter(email__iexact=self.email), *hidden})
        attempts = Attempt.objects.filter(self._at("payment__merchant"), phone=self.phone)
        # A number that was changed at checkout may be left only in an event, or as an email.
        events = Event.objects.filter(self._at("merchant"), data__customer__phone=self.phone)
        return sorted(
            {
                *payments.filter(Q(phone=self.phone) | Q(email__in=generated_emails(self.phone))),
                *attempts.values_list("payment", flat=True),
                *events.values_list("payment", flat=True),
            }
        )

    def stray_callbacks(self, payment_ids: list[str]) -> list[Callback]:
        """Those that name the payer but matched no payment, or came after an earlier erasure."""
        names = {
            name
            for payment_id in payment_ids
            for model in (Attempt, Refund)
            for pair in model.objects.filter(payment=payment_id).values_list(
                "reference", "provider_reference"
            )
            for name in pair
        }
        pattern = mentions(phones=[self.phone], words=[self.email, *names])
        erased = TimelineEntry.objects.filter(action=ERASED_ACTION).values("payment")
        stored = Callback.objects.filter(self._at("credential__merchant"), request__isnull=False)
        return [
            callback
            for which in (Q(attempt=None), Q(attempt__payment__in=erased))
            for callback in in_pages(stored.filter(which), "received_at", size=200)
            if any(pattern.search(unquote(part)) for part in (callback.request or {}).values())
        ]

    def _at(self, merchant: str) -> Q:
        return Q(**{merchant: self.merchant_id}) if self.merchant_id else Q()


def read_payer(typed: str, merchant_id: str = "") -> Payer:
    text = visible(typed).strip("\"'")
    if "@" in text:
        try:
            validate_email(text)
        except ValidationError:
            raise NotAllowed("That is not a valid email address.") from None
        return Payer(email=text, merchant_id=merchant_id)
    readings = [
        Payer(phone=each, merchant_id=merchant_id) for each in sorted(possible_phones(text))
    ]
    if not readings:
        raise NotAllowed("That is neither a valid phone number nor an email address.")
    known = readings if len(readings) == 1 else [each for each in readings if each.payment_ids()]
    if len(known) != 1:
        numbers = " or ".join(each.phone for each in known or readings)
        raise NotAllowed(f"That could be {numbers}. Give it with its country code.")
    return known[0]


def mentions(*, phones: Iterable[str], words: Iterable[str]) -> re.Pattern[str]:
    """Finds these numbers however they are written, and these words in any case."""
    whole = sorted(filter(None, words), key=len, reverse=True)
    patterns = [rf"(?<![^\W_]){re.escape(word)}(?![^\W_])" for word in whole]
    for phone in filter(None, phones):
        national = national_part(phone)
        code, digits = phone[1 : -len(national)], r"[\s.()-]*".join(national.lstrip("0"))
        patterns.append(rf"(?<!\d)(?:(?:\+|00)?{code}[\s.()-]*)?(?:0[\s.()-]*)?{digits}(?!\d)")
    return re.compile("|".join(patterns) or "(?!)", re.IGNORECASE)
