"""Finds adapters: the provider `slug` is served by the class in its folder's `adapter.py`."""

import inspect
from functools import cache
from importlib import import_module
from pathlib import Path

from providers.adapter import Adapter


@cache
def adapters() -> dict[str, type[Adapter]]:
    found = {}
    for path in sorted(Path(__file__).parent.glob("connectors/*/adapter.py")):
        module = import_module(f"providers.connectors.{path.parent.name}.adapter")
        [found[path.parent.name]] = [
            cls
            for _, cls in inspect.getmembers(module, inspect.isclass)
            if issubclass(cls, Adapter) and cls.__module__ == module.__name__
        ]
    return found


@cache
def sandbox_phones() -> frozenset[str]:
    return frozenset().union(*(adapter.sandbox_phones for adapter in adapters().values()))


@cache
def foreign_sandbox_phones() -> frozenset[str]:
    return frozenset().union(*(adapter.foreign_sandbox_phones for adapter in adapters().values()))
