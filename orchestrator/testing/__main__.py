"""`python -m orchestrator.testing SLUG [pytest's options]` runs the suite on one provider."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from providers.plugins.packages import PluginError
from providers.registry import adapters
from providers.simulator.discovery import discover

HERE = Path(__file__).parent


class OneProvider:
    """A pytest plug-in. `-k` would also take each slug or test name that holds this one."""

    def __init__(self, slug: str) -> None:
        self.slug = slug

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = [
            item
            for item in items
            if hasattr(item, "callspec") and item.callspec.params["slug"] == self.slug
        ]


def main(slug: str = "", *options: str) -> int | str:
    if not all(map(find_spec, ("pytest", "pytest_django", "time_machine"))):
        return "The suite needs its tools: pip install 'payin-orchestrator[testing]'"
    if not slug or slug.startswith("-"):
        return "Usage: python -m orchestrator.testing SLUG [pytest's options]"
    try:
        if slug not in adapters():
            return f"No provider {slug!r} is installed. These are: {', '.join(adapters())}."
        if slug not in discover():
            return f"The provider {slug!r} has no simulator.py, which the suite needs."
    except PluginError as error:
        return str(error)

    import pytest

    # Whatever project this is run in, its pytest settings and plug-ins stay out.
    alone = ["-c", os.devnull, "--rootdir", str(HERE), "--noconftest", "-p", "no:cacheprovider"]
    alone += ["--disable-plugin-autoload"]
    django = ["-p", "pytest_django.plugin", "--ds", "orchestrator.testing.settings"]
    arguments = [str(HERE / "conformance.py"), *alone, *django, *options]
    return int(pytest.main(arguments, plugins=[OneProvider(slug)]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
