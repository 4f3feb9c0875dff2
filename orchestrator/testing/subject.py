"""The provider under test."""

from typing import Any

from orchestrator.testing.world import World
from providers.plugins.packages import provider_packages
from providers.plugins.profile import Profile
from routing.models import PayinMethod


def profile_of(slug: str) -> Profile:
    package = provider_packages()[slug]
    profile = getattr(package.load("profile"), "PROFILE", None)
    if not isinstance(profile, Profile):
        raise package.error("its profile.py must name a Profile PROFILE")
    return profile


class Subject:
    """A merchant whose only route for the profile's method is this provider."""

    def __init__(self, world: World, slug: str) -> None:
        self.world, self.sim, self.slug, self.profile = world, world.sim, slug, profile_of(slug)
        self.credential = world.connect(slug)
        method = PayinMethod.objects.get(code=self.profile.method)
        method.routes.filter(environment="sandbox").delete()
        method.routes.create(
            provider_id=slug, provider_method_code=self.profile.code, environment="sandbox"
        )

    def start(self, **fields: Any) -> str:
        amount, currency, _ = self.profile.amounts[0]
        fields = {"amount": amount, "currency": currency} | fields
        return self.world.pay(self.profile.phone, self.profile.method, **fields)

    def paid(self, **fields: Any) -> str:
        payment = self.start(**fields)
        self.world.approve(payment)
        self.settle()
        return payment

    def settle(self) -> None:
        self.world.wait(45, step=15)

    def is_payable(self) -> bool:
        return any(each.state == "open" for each in self.sim.transactions(self.slug))
