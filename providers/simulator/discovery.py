"""Finds each provider's `simulator` module, which names its class PROVIDER."""

from functools import cache
from typing import Any

from providers.plugins.packages import ProviderPackage, provider_packages
from providers.simulator.provider import SimulatedProvider


@cache
def discover() -> dict[str, type[SimulatedProvider[Any]]]:
    packages = provider_packages().values()
    return {each.slug: _simulator_in(each) for each in packages if each.has("simulator")}


def _simulator_in(package: ProviderPackage) -> type[SimulatedProvider[Any]]:
    found = getattr(package.load("simulator"), "PROVIDER", None)
    if not (isinstance(found, type) and issubclass(found, SimulatedProvider)):
        raise package.error("its simulator must name a SimulatedProvider subclass PROVIDER")
    if missing := sorted(found.__abstractmethods__):
        raise package.error(f"{found.__name__} lacks {', '.join(missing)}")
    return found
