"""What the conformance suite needs to know of a provider. Each has one in providers/profiles."""

from dataclasses import dataclass
from importlib import import_module

from routing.models import PayinMethod


@dataclass(frozen=True)
class Profile:
    method: str
    code: str  # the provider's own, for that method
    phone: str = ""  # one that waits for the payer
    # Ours in minor units, the currency, and what the provider's ledger must show in major units.
    amounts: tuple[tuple[int, str, str], ...] = ((5000, "XOF", "5000"),)
    finds_lost_payments: bool = True  # with no reply and no callback
    needs_callback: bool = False  # no status read proves a payment
    finds_lost_refunds: bool = True
    cancel_waits_seconds: int = 0  # where an open payment cannot be stopped, and has to expire
    sandbox_currency: str = ""  # where the sandbox takes only one, and books every amount in it
    unlisted_failure: str = "NEVER_HEARD_OF"  # a code in the provider's form that no table holds
    confirms_abandonment: bool = True  # it says in the end that an unpaid payment is dead
    falls_back_after_500: bool = True  # on the call that moves money, with nothing done


def profile_of(slug):
    return import_module(f"tests.providers.profiles.{slug}").PROFILE


class Subject:
    """A merchant whose only route for the profile's method is this provider."""

    def __init__(self, world, slug):
        self.world, self.sim, self.slug, self.profile = world, world.sim, slug, profile_of(slug)
        self.credential = world.connect(slug)
        method = PayinMethod.objects.get(code=self.profile.method)
        method.routes.filter(environment="sandbox").delete()
        method.routes.create(
            provider_id=slug, provider_method_code=self.profile.code, environment="sandbox"
        )

    def start(self, **fields):
        amount, currency, _ = self.profile.amounts[0]
        fields = {"amount": amount, "currency": currency} | fields
        return self.world.pay(self.profile.phone, self.profile.method, **fields)

    def paid(self, **fields):
        payment = self.start(**fields)
        self.world.approve(payment)
        self.settle()
        return payment

    def settle(self):
        self.world.wait(45, step=15)

    def is_payable(self):
        return any(each.state == "open" for each in self.sim.transactions(self.slug))
