"""Finds each provider's package: a folder here, or one that an entry point names. No Django."""

import pkgutil
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

ENTRY_POINT_GROUP = "payin_orchestrator.providers"
# The second is the place that 0.1.0 gave them.
FOLDERS = ("providers.connectors", "providers")
SLUG = re.compile(r"[a-z][a-z0-9_]{0,39}")
CATALOGUE = "routing"  # `loaddata` takes this name or a slug, so it is no slug


class PluginError(Exception):
    """A provider's package is broken, or clashes with another."""


@dataclass(frozen=True)
class ProviderPackage:
    slug: str
    name: str  # to import it by
    distribution: str = ""  # the one whose entry point names it; none for a folder

    def __str__(self) -> str:
        source = f", from {self.distribution}" if self.distribution else ""
        return f"{self.slug!r} ({self.name}{source})"

    def error(self, problem: str) -> PluginError:
        return PluginError(f"The provider {self} cannot be loaded: {problem}.")

    def has(self, module: str) -> bool:
        return module in _modules_in(self._folders())

    def load(self, module: str) -> ModuleType:
        if not self.has(module):
            raise self.error(f"it has no {module}.py")
        return self._import(f"{self.name}.{module}")

    @property
    def routes_file(self) -> Path | None:
        files = (Path(folder, "routes.json") for folder in self._folders())
        return next(filter(Path.is_file, files), None)

    def _folders(self) -> list[str]:
        if folders := list(getattr(self._import(self.name), "__path__", ())):
            return folders
        raise self.error("its entry point must name a package, not a module")

    def _import(self, name: str) -> ModuleType:
        try:
            return import_module(name)
        except Exception as error:
            raise self.error(f"importing {name} raised {error!r}") from error


@cache
def provider_packages() -> dict[str, ProviderPackage]:
    """By slug. A clash is refused: the winner would be handed the loser's secrets and payments."""
    found: dict[str, ProviderPackage] = {}
    for package in (*_in_folders(), *_from_entry_points()):
        if package.slug in found:
            raise package.error(f"its slug is taken by {found[package.slug]}")
        if package.slug == CATALOGUE:
            raise package.error("its slug is taken by the catalogue's fixture")
        found[package.slug] = package
    return dict(sorted(found.items()))


def routes_files() -> dict[str, Path]:
    """Of the providers that bring their own routes."""
    files = {slug: package.routes_file for slug, package in provider_packages().items()}
    return {slug: file for slug, file in files.items() if file}


def _in_folders() -> Iterator[ProviderPackage]:
    # Looking at files avoids importing sibling packages that need Django to be set up.
    for parent in FOLDERS:
        for root in import_module(parent).__path__:
            for folder in sorted(filter(Path.is_dir, Path(root).iterdir())):
                if folder.name == "__pycache__":
                    continue
                if _modules_in([str(folder)]) & {"adapter", "simulator"}:
                    yield ProviderPackage(folder.name, f"{parent}.{folder.name}")


def _from_entry_points() -> Iterator[ProviderPackage]:
    for point in entry_points(group=ENTRY_POINT_GROUP):
        package = ProviderPackage(point.name, point.value, point.dist.name if point.dist else "?")
        if not SLUG.fullmatch(package.slug):
            raise package.error("a slug is a letter, then up to 39 of a-z, 0-9 and _")
        if ":" in package.name:
            raise package.error("its entry point must name a package, not an object")
        yield package


def _modules_in(folders: list[str]) -> set[str]:
    return {module.name for module in pkgutil.iter_modules(folders)}
