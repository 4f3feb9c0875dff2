"""Run in a fresh interpreter: uses each old path in the way named, and prints what went wrong."""

import json
import os
import pickle
import sys
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from unittest import mock

from tests.compatibility.breaking_names import broken_names
from tests.compatibility.names import STANDS_ALONE, imported_first


def run(code):
    exec(code, scope := {})
    return scope["found"]


def by_statement(path, name):
    return run(f"import {path}\nfound = {path}.{name}")


def from_its_package(path, name):
    package, _, module = path.rpartition(".")
    return run(f"from {package} import {module}\nfound = {module}.{name}")


def by_importlib(path, name):
    assert find_spec(path).origin
    return getattr(import_module(path), name)


def by_patching(path, name):
    with mock.patch(f"{path}.{name}", stand_in := object()):
        assert getattr(import_module(home_of(path)), name) is stand_in
    return resolve_name(f"{path}:{name}")


def home_of(path):
    from foundation.moved import new_path

    return new_path(path) or path


WAYS = {
    "import": by_statement,
    "from-package": from_its_package,
    "from-module": lambda path, name: run(f"from {path} import {name} as found"),
    "star": lambda path, name: run(f"from {path} import *\nfound = {name}"),
    "importlib": by_importlib,
    "resolve_name": lambda path, name: resolve_name(f"{path}.{name}"),
    "patch": by_patching,
    "pickle": lambda path, name: pickle.loads(f"c{path}\n{name}\n.".encode()),
}


def misses(way, names):
    """The paths by which this way does not reach the very object that the new path holds."""
    found = []
    for path, name in names.items():
        try:
            assert WAYS[way](path, name) is getattr(import_module(home_of(path)), name)
        except Exception as error:
            found.append(f"{path}.{name}: {error!r}")
    return found


def main(job, given):
    if job == "first":
        return imported_first(given)
    if job == "alone":
        return broken_names({STANDS_ALONE: given})
    problems = misses(job, given["before_django"])
    os.environ["DJANGO_SETTINGS_MODULE"] = "orchestrator.settings"
    import_module("django").setup()
    return problems + misses(job, given["after_django"])


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], json.load(sys.stdin))))
