import json
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.template.loader import render_to_string

from merchants.models import Environment
from routing.models import Policy
from routing.models.backtests import DEFAULT_DAYS, MAX_DAYS
from routing.proving.backtest.orders import proposed_order
from routing.proving.backtest.proposal import Proposal
from routing.proving.backtest.run import back_test
from routing.proving.backtest.wording import in_words


class Command(BaseCommand):
    help = "Runs a policy, or an order for a method's routes, over stored traffic. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("policy", nargs="?", type=int, help="Its id, as in its admin address.")
        parser.add_argument("--method", help="As in PAYIN_ORANGE_CI. With --order.")
        parser.add_argument("--order", help="Provider accounts, as in pawapay,hub2.")
        parser.add_argument(
            "--environment", choices=Environment.values, help="Of --order. Default: production."
        )
        parser.add_argument("--days", type=int, default=DEFAULT_DAYS)
        parser.add_argument("--json", action="store_true", help="Print the report as JSON.")

    def handle(self, *args: Any, days: int, **options: Any) -> str:
        if not 1 <= days <= MAX_DAYS:
            raise CommandError(f"--days must be from 1 to {MAX_DAYS}.")
        report = back_test(_proposal(**options), days=days, progress=self._show_progress)
        if options["json"]:
            return json.dumps(report)
        if not report["payments"]:
            return f"There are no settled payments in the last {days} days to run it over."
        return render_to_string("routing/backtest.txt", in_words(report))

    def _show_progress(self, done: int, total: int) -> None:
        if self.stderr.isatty():
            self.stderr.write(f"{done} of {total} decisions", str, ending="\r")


def _proposal(
    policy: int | None, method: str | None, order: str | None, environment: str | None, **_: Any
) -> Proposal:
    if policy is None and method and order:
        accounts = order.lower().replace(",", " ").split()
        try:
            return proposed_order(environment or Environment.PRODUCTION, method.upper(), accounts)
        except ValueError as error:
            raise CommandError(error) from None
    if policy is None or method or order or environment:
        raise CommandError("Give either a policy's id, or --method with --order.")
    row = Policy.objects.filter(pk=policy).first()
    if row is None:
        known = "; ".join(f"{each.pk} ({each})" for each in Policy.objects.all()[:10]) or "none"
        raise CommandError(f"No policy has the id {policy}. The latest are: {known}.")
    return Proposal(row.environment, row.for_engine(), row.merchant_id)
