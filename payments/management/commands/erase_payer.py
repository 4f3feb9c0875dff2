from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from merchants.models import Merchant
from payments.errors import NotAllowed
from payments.models import Payment
from payments.upkeep.erasure.payer import read_payer
from payments.upkeep.erasure.run import Plan, erase, plan_erasure


class Command(BaseCommand):
    help = "Removes one payer's personal data for good, and keeps the money record."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("payer", help="A phone number, written any way, or an email address.")
        parser.add_argument("--merchant", help="A merchant's id. Default: every merchant.")
        parser.add_argument("--dry-run", action="store_true", help="Say what it would do.")
        parser.add_argument("--no-input", action="store_true", help="Do not ask to confirm.")

    def handle(self, *args: Any, payer: str, merchant: str | None, **options: Any) -> str:
        if merchant is not None and not Merchant.objects.filter(pk=merchant).exists():
            raise CommandError(f"No merchant has the id {merchant!r}.")
        try:
            plan = plan_erasure(read_payer(payer, merchant or ""))
            who = plan.payer.phone or plan.payer.email
            if not plan.remains and not plan.callback_ids:
                return f"No payment or callback was found for {who}."
            self._show(plan)
            what = (
                f"{who} (payments: {len(plan.remains)}, other callbacks: {len(plan.callback_ids)})"
            )
            if options["dry_run"]:
                return f"Would erase {what}. Nothing was changed."
            if not options["no_input"]:
                _confirm(what)
            erase(plan)
        except NotAllowed as refusal:
            raise CommandError(str(refusal)) from None
        return f"Erased {what}."

    def _show(self, plan: Plan) -> None:
        names = set()
        for payment_id, remains in plan.remains.items():
            payment = Payment.objects.get(pk=payment_id)
            names.add(f"{payment.first_name} {payment.last_name}".strip().casefold())
            self.stdout.write(
                f"{payment_id}  {payment.created_at:%Y-%m-%d}  {payment.merchant_id}"
                f"  {payment.environment}  {payment.money}  {payment.status}"
            )
            for each in remains:
                self.stdout.write(f"  keeps {each}")
        if (count := len(names - {""})) > 1:
            self.stdout.write(f"They carry {count} names, so they may be several people's.")


def _confirm(what: str) -> None:
    try:
        answer = input(f"Erase {what}? This cannot be undone. Type yes: ")
    except EOFError:
        raise CommandError("Nothing was erased. To go ahead unasked, add --no-input.") from None
    if answer.strip().lower() != "yes":
        raise CommandError("Nothing was erased.")
