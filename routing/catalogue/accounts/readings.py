"""Asking a provider what an account may collect, and letting the answer bind its routes."""

import logging
import math
from typing import Any

from celery import current_app
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter
from providers.models import ProviderCredential
from providers.money import EXPONENTS
from providers.outcomes import NoNews, Offering
from providers.registry import adapters
from routing.engine import Terms, evidence
from routing.live.table import lock_table, mark_changed
from routing.models import AccountReading

logger = logging.getLogger(__name__)

READ_ACCOUNT = "routing.read_account"


class CannotApply(Exception):
    pass


def readable_providers() -> list[str]:
    unable = Adapter.read_configuration
    return [slug for slug, each in adapters().items() if each.read_configuration is not unable]


@transaction.atomic
def request_reading(*, credential: ProviderCredential) -> None:
    """What is applied stays in force until staff apply the new reading."""
    lock_table()
    earlier = AccountReading.objects.filter(credential=credential)
    earlier.exclude(pk__in=earlier.applied()).delete()
    reading = AccountReading.objects.create(
        credential=credential, access_changed_at=credential.access_changed_at
    )
    transaction.on_commit(lambda: _queue(reading.pk))


def read_account(reading_id: int) -> None:
    waiting = AccountReading.objects.filter(pk=reading_id, read_at=None)
    reading = waiting.current().select_related("credential").first()
    if reading is None:
        return
    adapter = adapter_for(reading.credential)
    answer = adapter.read_configuration()
    if isinstance(answer, NoNews):
        error = adapter.account.secrets.scrub(answer.detail)[:300]
        waiting.update(read_at=timezone.now(), error=error)
        return
    offerings = [_stored(each) for each in answer.offerings if each.currency in EXPONENTS]
    waiting.update(read_at=timezone.now(), offerings=offerings, warning=answer.warning)


@transaction.atomic
def apply_reading(*, credential: ProviderCredential, reading_id: int, user: Any) -> None:
    """By id, so that what binds is what was on the page."""
    lock_table()
    readings = AccountReading.objects.filter(credential=credential)
    chosen = readings.current().filter(pk=reading_id, read_at__isnull=False, error="")
    if not chosen.exists():
        raise CannotApply(_("That reading was replaced, or the account's secrets have changed."))
    readings.update(applied_at=None, applied_by=None)
    chosen.update(applied_at=timezone.now(), applied_by=user)
    mark_changed()


@transaction.atomic
def stop_applying(*, credential: ProviderCredential) -> None:
    lock_table()
    AccountReading.objects.filter(credential=credential).update(applied_at=None, applied_by=None)
    mark_changed()


def _queue(reading_id: int) -> None:
    try:
        current_app.send_task(READ_ACCOUNT, args=[reading_id], ignore_result=True)
    except Exception as error:
        logger.warning("Could not queue reading %s: %s", reading_id, type(error).__name__)
        waiting = AccountReading.objects.filter(pk=reading_id, read_at=None)
        waiting.update(read_at=timezone.now(), error="The task queue could not be reached")


def _stored(offering: Offering) -> dict[str, Any]:
    low, high, scale = offering.minimum, offering.maximum, 10 ** EXPONENTS[offering.currency]
    # Rounded inwards: a provider may give decimals to a currency that has none.
    terms = Terms(
        currency=offering.currency,
        min_amount=None if low is None else math.ceil(low * scale),
        max_amount=None if high is None else math.floor(high * scale),
        whole_units=offering.whole_units,
    )
    return {"code": offering.method_code, "terms": evidence.dump(terms), "remark": offering.remark}
