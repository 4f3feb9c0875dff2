"""Prints the Python names of the checkout in the current folder, as a release's `names.json`."""

import ast
import inspect
import json
import os
import re
import subprocess
import sys
from enum import Enum
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

APPS = ("orchestrator", "payments", "routing", "providers", "merchants")
PACKAGES = (*APPS, "foundation", "benchmarks")
# It configures Django for itself, so it cannot share a process with the others.
STANDS_ALONE = "benchmarks.floor"
NEEDS = {0: "nothing", 2: "settings"}  # by exit code
DOTTED_PATH = re.compile(rf"(?:{'|'.join(PACKAGES)})(?:[.:][A-Za-z_]\w*)+")


def main():
    sys.path[0] = os.getcwd()
    if sys.argv[1:]:
        return names_in(import_module(sys.argv[1]))
    paths = module_paths()
    without_django = imported_first(paths)

    os.environ["DJANGO_SETTINGS_MODULE"] = "orchestrator.settings"
    import_module("django").setup()
    modules = {path: names_in(import_module(path)) for path in paths if path != STANDS_ALONE}
    alone = subprocess.check_output([sys.executable, __file__, STANDS_ALONE])
    return {
        "modules": modules | {STANDS_ALONE: json.loads(alone)},
        "without_django": without_django,
        "tasks": {name: parameters(task.run) for name, task in tasks().items()},
        "dotted_paths": dotted_paths(paths),
    }


def module_paths():
    files = [file for package in PACKAGES for file in Path(package).rglob("*.py")]
    paths = (".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files)
    return sorted(path for path in paths if not path.endswith("__main__"))


def imported_first(paths):
    """What each needs, as the first of ours in a process. Those that need Django are left out."""
    assert not sys.modules.keys() & set(PACKAGES)
    for library in ("celery.app.base", "django.contrib.admin", "environ", "requests"):
        import_module(library)  # once, and not in each child

    def needs(path):
        if child := os.fork():
            return NEEDS.get(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        try:
            import_module(path)
            os._exit(2 if "orchestrator.settings" in sys.modules else 0)
        finally:
            os._exit(1)

    return {path: need for path in paths if (need := needs(path))}


def tasks():
    app = import_module("orchestrator.celery").app
    app.autodiscover_tasks(force=True)
    return {name: task for name, task in app.tasks.items() if is_ours(task.run)}


def dotted_paths(paths):
    """What settings and migrations name, as text or as code."""
    settings = import_module("orchestrator.settings")
    texts = [repr(value) for name, value in vars(settings).items() if name.isupper()]
    found = {text for each in texts for text in re.findall(r"'([\w.:]+)'", each)}
    for path in paths:
        if ".migrations." in path or path.startswith("orchestrator.settings."):
            for node in ast.walk(tree_of(path)):
                if isinstance(node, ast.Attribute | ast.Constant):
                    found.add(ast.unparse(node).strip("'"))
    # Task names, permissions and models' labels look the same, and lead nowhere.
    return sorted(path for path in found if DOTTED_PATH.fullmatch(path) and resolves(path))


def resolves(path):
    try:
        resolve_name(path)
    except (ImportError, AttributeError):
        return False
    return True


def names_in(module):
    """Each public name, with its parameters if it has any. `Class.member` is one too."""
    names = bound_in(tree_of(module.__name__).body)
    found = {}
    for name in names:
        found[name] = parameters(value := getattr(module, name))
        if inspect.isclass(value) and value.__module__ == module.__name__:
            for member in members_of(value):
                found[f"{name}.{member}"] = member_parameters(value, member)
    offered = getattr(module, "__all__", [])
    if module.__name__ == "orchestrator.settings":
        offered = settings_always_set(module)
    return {name: parameters(getattr(module, name)) for name in offered} | found


def settings_always_set(settings):
    """Not those under an `if`, which depend on the database or the broker."""
    files = [node.module for node in tree_of(settings.__name__).body if hasattr(node, "module")]
    return [name for path in files for name in bound_in(tree_of(path).body) if name.isupper()]


def members_of(cls):
    """Its own and those of our classes that it extends, but none that a library adds."""
    bodies = [
        node.body
        for base in filter(is_ours, cls.__mro__)
        for node in tree_of(base.__module__).body
        if isinstance(node, ast.ClassDef) and node.name == base.__name__
    ]
    return {name for body in bodies for name in bound_in(body) if has_member(cls, name)}


def has_member(cls, name):
    return any(name in vars(base) or name in inspect.get_annotations(base) for base in cls.__mro__)


def bound_in(statements):
    names = []
    for each in statements:
        if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(each.name)
        elif isinstance(each, ast.Assign | ast.AnnAssign):
            nodes = [node for node in ast.walk(each) if isinstance(node, ast.Name)]
            inner = {id(node) for node in ast.walk(each.value or ast.Pass())}
            stored = [node for node in nodes if isinstance(node.ctx, ast.Store)]
            names += [node.id for node in stored if id(node) not in inner]
    return [name for name in names if not name.startswith("_")]


@cache
def tree_of(path):
    return ast.parse(Path(sys.modules[path].__file__).read_text())


def is_ours(value):
    return str(getattr(value, "__module__", "")).partition(".")[0] in PACKAGES


def member_parameters(cls, name):
    member = inspect.getattr_static(cls, name, None)
    if isinstance(member, staticmethod | classmethod):
        return parameters(getattr(cls, name))
    return parameters(member, is_method=not inspect.isclass(member))


def parameters(value, is_method=False):
    """As "a, b=, *, c", where `=` marks a default. None for what is not called."""
    if issubclass(type(value), type):
        makers = [base for base in value.__mro__ if {"__init__", "__new__"} & vars(base).keys()]
        if issubclass(value, Enum) or not is_ours(makers[0]):
            return None
    elif not (callable(value) and is_ours(value) and hasattr(value, "__name__")):
        return None
    listed = list(inspect.signature(value).parameters.values())[is_method:]
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in listed
    ]
    return str(inspect.Signature(bare))[1:-1].replace("=0", "=")


if __name__ == "__main__":
    print(json.dumps(main(), indent=1, sort_keys=True))
