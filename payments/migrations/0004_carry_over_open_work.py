"""Fills the new fields from what 0.1.0 stored, and has workers look at what it left open."""

from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Upper
from django.utils import timezone

# Where each provider's adapter kept the code that the payer sees.
RECEIPTS = {"mpesa": "receipt", "mtn_momo": "provider_reference", "pawapay": "provider_reference"}


def carry_over(apps: Any, schema_editor: Any) -> None:
    payments, attempts, refunds, cases = (
        apps.get_model("payments", name).objects
        for name in ("Payment", "Attempt", "Refund", "Case")
    )
    now, judged = timezone.now(), cases.filter(resolved_by__isnull=False)

    waiting = attempts.filter(status__in=["pending", "unknown"])
    waiting.filter(provider_code="IN_RECONCILIATION").update(is_settling=True)
    waiting.filter(due_at__gt=now, leased_until=None).update(due_at=now)

    for rows, own in (
        (attempts, judged.filter(attempt=OuterRef("pk"), refund=None)),
        (refunds, judged.filter(refund=OuterRef("pk"))),
    ):
        failed = rows.filter(status="failed")
        failed.filter(Exists(own)).update(verdict="not_paid")
        # One more read settles a claim that has no case, or opens one.
        failed.filter(money_is_claimed=True, due_at=None).update(due_at=now)

    by_hand = apps.get_model("payments", "TimelineEntry").objects.filter(
        action="attempt.succeeded", source="operator"
    )
    attempts.filter(pk__in=by_hand.values("attempt")).update(verdict="paid")

    for provider, field in RECEIPTS.items():
        attempts.filter(status="succeeded", provider=provider).update(payer_receipt=Upper(field))

    # Older ones have no rival that is still open.
    recent = payments.filter(status="succeeded", created_at__gt=now - timedelta(days=30))
    paid_at = attempts.filter(pk=OuterRef("current_attempt")).values("finished_at")
    recent.exclude(reference="").update(rivals_until=Subquery(paid_at))


class Migration(migrations.Migration):
    dependencies = [("payments", "0003_endings_and_rivals")]

    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
