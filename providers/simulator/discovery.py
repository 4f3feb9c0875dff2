"""Finds each providers/connectors/<slug>/simulator module, which names its class PROVIDER."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from providers.simulator.provider import SimulatedProvider


@cache
def discover() -> dict[str, type[SimulatedProvider[Any]]]:
    # Looking at files avoids importing sibling packages that need Django to be set up.
    slugs = sorted(
        folder.name
        for folder in (Path(__file__).parents[1] / "connectors").iterdir()
        if (folder / "simulator.py").is_file() or (folder / "simulator/__init__.py").is_file()
    )
    return {
        slug: import_module(f"providers.connectors.{slug}.simulator").PROVIDER for slug in slugs
    }
