"""Finds adapters: the provider `slug` is served by the class in its package's `adapter.py`."""

import inspect
from functools import cache

from providers.adapter import Adapter
from providers.plugins.packages import ProviderPackage, provider_packages


@cache
def adapters() -> dict[str, type[Adapter]]:
    # A folder may hold only a simulator, since that is written first.
    packages = [
        each for each in provider_packages().values() if each.distribution or each.has("adapter")
    ]
    return {package.slug: _adapter_in(package) for package in packages}


@cache
def sandbox_phones() -> frozenset[str]:
    return frozenset().union(*(adapter.sandbox_phones for adapter in adapters().values()))


@cache
def foreign_sandbox_phones() -> frozenset[str]:
    return frozenset().union(*(adapter.foreign_sandbox_phones for adapter in adapters().values()))


def _adapter_in(package: ProviderPackage) -> type[Adapter]:
    module = package.load("adapter")
    found = {
        cls
        for _, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, Adapter) and f"{cls.__module__}.".startswith(f"{module.__name__}.")
    }
    if len(found) != 1:
        raise package.error(f"its adapter.py must define one Adapter subclass, not {len(found)}")
    [adapter] = found
    missing = [] if hasattr(adapter, "secret_fields") else ["secret_fields"]
    if package.distribution:  # a folder may be work in progress
        missing += sorted(adapter.__abstractmethods__)
    if missing:
        raise package.error(f"{adapter.__name__} lacks {', '.join(missing)}")
    return adapter
