import secrets
import sys
from datetime import timedelta
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from merchants.models import Environment, Merchant
from payments.attempts.otp import read_otp
from payments.desk.provider_check import Inconclusive, Misread, ProviderCheck
from payments.payers.emails import generated_email
from payments.payers.phones import national_part, read_phone
from providers.addresses import public_url
from providers.inputs import Charge, Flow, Payer
from providers.management.demo_address import use_demo_address
from providers.models import ProviderCredential
from providers.money import EXPONENTS, MAX_AMOUNT, Money
from providers.registry import adapters
from providers.secrets import Secrets
from routing.countries import GLOBAL
from routing.engine import account_name
from routing.models import MethodType, PayinMethod, ProviderRoute

INCONCLUSIVE = 3
LONGEST_TIMEOUT = 24 * 3600


class Command(BaseCommand):
    help = (
        "Takes one payment through a merchant's sandbox account at a provider, and stores none."
        " Exits with 1 if a reply was not understood or the amount did not read back, and with 3"
        " if it was declined or never paid."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("merchant_id", type=str.strip)
        parser.add_argument("provider", type=_lower)
        parser.add_argument("--label", type=_lower, default="", help="Of a further account.")
        parser.add_argument("--method", type=_upper, required=True, help="As in PAYIN_MTN_CI.")
        parser.add_argument("--amount", type=int, required=True, help="In minor units.")
        parser.add_argument("--currency", type=_upper, default="", help="If not the method's own.")
        parser.add_argument("--phone", default="")
        parser.add_argument("--otp", type=read_otp, default="", help="Asked for if left out.")
        parser.add_argument("--refund", action="store_true", help="Then refund all of it.")
        parser.add_argument(
            "--timeout", type=int, default=300, help="Seconds to wait for a payment or a refund."
        )

    def handle(self, *args: Any, **options: Any) -> str:
        if not 0 <= options["timeout"] <= LONGEST_TIMEOUT:
            raise CommandError(f"--timeout must be from 0 to {LONGEST_TIMEOUT} seconds.")
        use_demo_address()
        credential = _credential(options["merchant_id"], options["provider"], options["label"])
        charge = _charge(credential, _route(credential, options["method"]), options)
        self._say(f"{credential}: {charge.money} by {charge.method_code}, as {charge.reference}")
        timeout = timedelta(seconds=options["timeout"])
        check = ProviderCheck(credential, charge, timeout=timeout, say=self._say, ask_otp=_ask_otp)
        try:
            check.run(refund=options["refund"])
        except Misread as error:
            raise CommandError(f"Failed. {error}") from error
        except Inconclusive as error:
            raise CommandError(f"Inconclusive. {error}", returncode=INCONCLUSIVE) from None
        return "Passed."

    def _say(self, line: str) -> None:
        # A provider's words must not drive the terminal.
        self.stdout.write("".join(each if each.isprintable() else " " for each in line))
        self.stdout.flush()


def _lower(text: str) -> str:
    return text.strip().lower()


def _upper(text: str) -> str:
    return text.strip().upper()


def _ask_otp() -> str:
    try:
        return read_otp(input("One-time code: ")) if sys.stdin.isatty() else ""
    except EOFError:
        return ""


def _credential(merchant_id: str, provider: str, label: str) -> ProviderCredential:
    if not Merchant.objects.filter(pk=merchant_id).exists():
        raise CommandError(f"No merchant has the id {merchant_id!r}.")
    if provider not in adapters():
        raise CommandError(f"There is no adapter for {provider!r}. Known: {', '.join(adapters())}.")
    credential = ProviderCredential.objects.filter(
        merchant=merchant_id, provider=provider, label=label, environment=Environment.SANDBOX
    ).first()
    if credential is None or not credential.secrets:
        raise CommandError(
            f"{merchant_id} has no sandbox credential for {account_name(provider, label)}, and a"
            " production one is never used. Store one with set_credential."
        )
    return credential


def _route(credential: ProviderCredential, method: str) -> ProviderRoute:
    """Even one that is off: this is how it is checked before it takes traffic."""
    routes = ProviderRoute.objects.filter(
        provider=credential.provider_id,
        environment=Environment.SANDBOX,
        account_label__in=[credential.label, ""],
    )
    route = routes.filter(payin_method__code=method).order_by("-account_label").first()
    if route is None:
        known = ", ".join(sorted(set(routes.values_list("payin_method__code", flat=True))))
        raise CommandError(
            f"There is no sandbox route for {method} there. It has: {known or 'none'}."
        )
    return route


def _charge(credential: ProviderCredential, route: ProviderRoute, options: Any) -> Charge:
    method, reference = route.payin_method, adapters()[credential.provider_id].new_reference()
    country = "" if method.country_code == GLOBAL else method.country_code
    phone = _phone(options["phone"], method, country)
    return Charge(
        reference=reference,
        money=_money(options["amount"], options["currency"] or method.currency, route),
        country=country,
        method_code=route.provider_method_code,
        flow=Flow(route.flow) if route.flow else None,
        payer=Payer(phone, national_part(phone), generated_email(phone or reference), "", ""),
        description="Provider check",
        created_at=timezone.now(),
        callback_url=f"{credential.callback_url}/{secrets.token_hex(16)}",
        return_url=public_url("/docs"),  # there is no payment to return to
        otp=options["otp"],
        token="",
        manual_capture=False,
        require_3ds=False,
        provider_id="",
        receipt="",
        state=Secrets(),
        acknowledged=False,
        capture_sent=False,
    )


def _money(amount: int, currency: str, route: ProviderRoute) -> Money:
    """Only what the adapter cannot carry exactly is refused. Limits are for the provider."""
    adapter = adapters()[route.provider_id]
    if not 0 < amount <= MAX_AMOUNT:
        raise CommandError(f"--amount must be from 1 to {MAX_AMOUNT}, in minor units.")
    if currency not in EXPONENTS:
        raise CommandError("Give --currency as an ISO 4217 code, such as USD.")
    if adapter.currencies is not None and currency not in adapter.currencies:
        raise CommandError(f"{route.provider_id} does not take {currency}.")
    if currency in adapter.whole_unit_currencies and amount % 10 ** EXPONENTS[currency]:
        raise CommandError(f"{route.provider_id} takes whole {currency} only.")
    return Money(amount, currency)


def _phone(typed: str, method: PayinMethod, country: str) -> str:
    is_wallet = method.type == MethodType.MOBILE_MONEY
    if not typed and is_wallet:
        raise CommandError("Mobile money needs --phone.")
    try:
        return typed and read_phone(typed, country=country, is_sandbox=True, mobile_only=is_wallet)
    except ValueError as error:
        raise CommandError(f"--phone: {error}") from None
