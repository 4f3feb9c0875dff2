import csv
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError

from orchestrator.models import Heartbeat
from payments.upkeep.restoring import hold_unfinished, last_payment_at
from providers.models import ProviderCredential

COLUMNS = ("id", "merchant_id", "environment", "status", "amount", "currency", "created_at")


class Command(BaseCommand):
    help = (
        "Run it on a restored database before any process starts. It stops unfinished payments"
        " and refunds from being sent again, and lists those payments as CSV."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        if any(beat.is_alive for beat in Heartbeat.objects.all()):
            raise CommandError(
                "A worker used this database moments ago. Check that it is the restored one,"
                " stop every process, and try again in a minute. Nothing was changed."
            )
        try:
            list(ProviderCredential.objects.all())
        except ImproperlyConfigured as error:
            raise CommandError(f"{error} Add the backup's keys. Nothing was changed.") from None
        backup_at = last_payment_at()
        if backup_at is None:
            raise CommandError("This database holds no payment. Is it the restored one?")
        payments = hold_unfinished(backup_at=backup_at)
        table = csv.writer(self.stdout, lineterminator="\n")
        table.writerow(COLUMNS)
        table.writerows([getattr(payment, name) for name in COLUMNS] for payment in payments)
        self.stderr.write(
            f"Unfinished payments, of which nothing more will be asked: {len(payments)}."
            f" Payments and refunds made after {backup_at:%Y-%m-%d %H:%M:%S} UTC may be missing:"
            " compare with each provider's statement.",
            style_func=str,
        )
