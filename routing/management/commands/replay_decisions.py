from datetime import UTC, datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db.models import Q

from foundation.db.batches import in_pages
from routing.models import RouteDecision
from routing.proving.replay import Replayer


def moment(text: str) -> datetime:
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


class Command(BaseCommand):
    help = "Recomputes stored decisions from their evidence. Exits with 1 if any differs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("ids", nargs="*", help="Decision or payment ids. Default: all.")
        parser.add_argument("--since", type=moment, help="An ISO 8601 date or time, in UTC.")

    def handle(self, *args: Any, ids: list[str], since: datetime | None, **options: Any) -> str:
        records = RouteDecision.objects.all()
        if ids:
            records = records.filter(Q(pk__in=ids) | Q(payment_id__in=ids))
            found = {name for pair in records.values_list("pk", "payment_id") for name in pair}
            if unknown := set(ids) - found:
                raise CommandError(f"No decision or payment is named {', '.join(sorted(unknown))}.")
        if since:
            records = records.filter(created_at__gte=since)
        replayer, total, different = Replayer(), 0, 0
        for record in in_pages(records, "created_at"):
            differences = replayer.differences(record)
            total, different = total + 1, different + bool(differences)
            for difference in differences:
                self.stdout.write(f"{record.pk} ({record.payment_id}): {difference}")
        summary = f"Replayed {total} decisions: {different} differ."
        if different:
            raise CommandError(summary)
        return summary
