"""Python code that was written for a release still runs."""

import inspect
import json
import os
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name
from unittest import mock

import pytest

from foundation.moved import MOVED, new_path
from payments.attempts.execution import AttemptTurns
from tests.compatibility.breaking_names import broken_names, takes_the_same
from tests.compatibility.importing import WAYS
from tests.compatibility.names import STANDS_ALONE, names_in, parameters, tasks
from tests.compatibility.releases import CHECKOUT, RELEASES

SHOP = """
LIMIT = 5
def pay(amount, currency="XOF", *, note=""): ...
class Till:
    def __init__(self, name): ...
    def open(self, key): ...
    @property
    def total(self): ...
"""
OWN_SETTINGS = """
import os
from pathlib import Path

from orchestrator.navigation import NAVIGATION
from orchestrator.state import generated_key

os.environ["SECRET_KEY"] = generated_key(Path(__file__).with_name("key"))

from orchestrator.settings import *

MIDDLEWARE = ["merchants.api.request_id.request_id_middleware", *MIDDLEWARE[1:]]
MIDDLEWARE += ["orchestrator.bodies.body_limit_middleware"]
REST_FRAMEWORK["EXCEPTION_HANDLER"] = "merchants.api.errors.exception_handler"
DEFAULT_EXCEPTION_REPORTER_FILTER = "orchestrator.redaction.ReporterFilter"
SERIALIZATION_MODULES = {"json": "orchestrator.json_fixtures"}
CELERY_BEAT_SCHEDULER = "orchestrator.scheduler:Scheduler"
"""
USING_OWN_SETTINGS = """
from orchestrator.wsgi import application
from celery.utils.imports import symbol_by_name
from django.conf import settings
from django.core import serializers
from django.views.debug import get_default_exception_reporter_filter
from rest_framework.settings import api_settings

print(settings.SECRET_KEY)
for each in (
    api_settings.EXCEPTION_HANDLER,
    get_default_exception_reporter_filter(),
    serializers.get_deserializer("json"),
    symbol_by_name(settings.CELERY_BEAT_SCHEDULER),
):
    print(each.__module__)
"""


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def frozen(request):
    return json.loads((request.param / "names.json").read_text())


def test_each_name_imports_by_its_old_path_and_takes_the_same_arguments(frozen, monkeypatch):
    # Importing `benchmarks.crash.naive` replaces this, and later tests need the real one back.
    monkeypatch.setattr(AttemptTurns, "call", inspect.getattr_static(AttemptTurns, "call"))
    modules = {path: names for path, names in frozen["modules"].items() if path != STANDS_ALONE}

    assert modules["providers.adapter"]["Adapter.start"] == "charge"
    assert broken_names(modules) == []


def test_a_message_that_it_left_in_the_queue_finds_its_task(frozen):
    now = {name: parameters(task.run) for name, task in tasks().items()}

    assert "payments.advance_attempt" in frozen["tasks"]
    for name, then in frozen["tasks"].items():
        assert takes_the_same(then, now.get(name)), name


def test_the_paths_in_its_settings_and_migrations_lead_somewhere(frozen):
    assert "providers.fields.SecretsField" in frozen["dotted_paths"]
    assert all(map(resolve_name, frozen["dotted_paths"]))


def test_each_moved_path_leads_to_a_module_and_left_no_file():
    for old, new in MOVED.items():
        assert import_module(new)
        assert not (CHECKOUT / f"{old.replace('.', '/')}.py").exists()


@pytest.mark.parametrize(
    "path", ["providers.wave.nothing", "payments.callbacks.nothing", "routing.shadow.nothing"]
)
def test_a_path_that_never_was_does_not_import(path):
    with pytest.raises(ModuleNotFoundError, match=path):
        import_module(path)


def test_a_patch_through_a_module_that_became_a_folder_takes_effect_and_is_undone():
    home = import_module("payments.callbacks.processing")
    real = home.process_callback

    with mock.patch("payments.callbacks.process_callback") as stand_in:
        assert home.process_callback is stand_in

    assert home.process_callback is import_module("payments.callbacks").process_callback is real


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ('note=""', 'note="", tip=0', None),
        ('"XOF", *', '"XOF", tip=0, *', None),
        ("*, note", "note", None),
        ("key)", "key=None)", None),
        ("LIMIT", "CEILING", "LIMIT"),
        ("def pay", "def charge", "pay"),
        ("amount,", "total,", "pay"),
        ("amount,", "amount, tip=0,", "pay"),
        ("amount,", "amount, /,", "pay"),
        ('currency="XOF"', "currency", "pay"),
        ('currency="XOF", *', '*, currency="XOF"', "pay"),
        ('note=""', 'note="", tip', "pay"),
        (', *, note=""', "", "pay"),
        ("class Till", "class Drawer", "Till"),
        ("name)", "name, size)", "Till"),
        ("def open", "def unlock", "Till.open"),
        ("self, key", "self", "Till.open"),
        ("    @property\n", "", "Till.total"),
    ],
)
def test_a_break_is_caught_and_an_addition_is_not(old, new, broken, tmp_path, monkeypatch):
    module = type(sys)("benchmarks.shop")
    module.__file__ = tmp_path / "shop.py"
    module.__file__.write_text(SHOP)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(SHOP, vars(module))
    then = {module.__name__: names_in(module)}

    monkeypatch.setitem(sys.modules, module.__name__, module := type(sys)(module.__name__))
    exec(SHOP.replace(old, new), vars(module))

    found = [problem.partition(":")[0] for problem in broken_names(then)]
    assert found == ([f"benchmarks.shop.{broken}"] if broken else [])


def test_a_module_that_is_gone_is_caught():
    assert broken_names({"payments.gone": {}}) == ["payments.gone: No module named 'payments.gone'"]


def fresh(folder, *arguments, given=None, **settings):
    settings |= {"PATH": os.environ["PATH"], "ORCHESTRATOR_HOME": str(folder)}
    command = [sys.executable, *arguments]
    return subprocess.check_output(
        command, input=json.dumps(given), text=True, cwd=CHECKOUT, env=settings
    )


def importing(folder, job, given):
    return json.loads(fresh(folder, "-m", "tests.compatibility.importing", job, given=given))


@pytest.mark.system
@pytest.mark.parametrize("way", WAYS)
def test_old_paths_work_in_a_fresh_interpreter(frozen, way, tmp_path):
    moved = {
        path: min(names) for path, names in frozen["modules"].items() if names and new_path(path)
    }
    early = {path: name for path, name in moved.items() if path in frozen["without_django"]}
    # Half of the ways meet a package before its modules, and half after.
    order = reversed if list(WAYS).index(way) % 2 else iter
    given = {"before_django": early, "after_django": moved}

    assert (
        importing(
            tmp_path, way, {when: dict(order(names.items())) for when, names in given.items()}
        )
        == []
    )


@pytest.mark.system
def test_what_needed_no_django_or_no_settings_still_imports_first_without_them(frozen, tmp_path):
    then = frozen["without_django"]

    now = importing(tmp_path, "first", list(then))

    assert then["providers.adapter"] == "nothing"
    assert [path for path, need in then.items() if now.get(path) not in (need, "nothing")] == []


@pytest.mark.system
def test_the_module_that_sets_django_up_for_itself_keeps_its_names(frozen, tmp_path):
    assert importing(tmp_path, "alone", frozen["modules"][STANDS_ALONE]) == []


@pytest.mark.system
def test_a_settings_module_of_ones_own_may_name_old_paths(tmp_path):
    (tmp_path / "own_settings.py").write_text(OWN_SETTINGS)
    own = {"DJANGO_SETTINGS_MODULE": "own_settings", "PYTHONPATH": str(tmp_path)}

    key, *modules = fresh(tmp_path, "-c", USING_OWN_SETTINGS, **own).split()

    assert key == (tmp_path / "key").read_text()
    old = [
        "merchants.api.errors",
        "orchestrator.redaction",
        "orchestrator.json_fixtures",
        "orchestrator.scheduler",
    ]
    assert modules == [import_module(path).__name__ for path in old]
