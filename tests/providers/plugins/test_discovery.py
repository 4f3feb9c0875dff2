import os
import subprocess
import sys

import pytest
from django.conf import settings
from django.core.management import call_command

import providers.connectors
from orchestrator.testing.subject import profile_of
from providers.plugins.packages import PluginError, provider_packages
from providers.registry import adapters
from providers.simulator.discovery import discover
from routing.models import ProviderRoute
from tests.providers.plugins.distributions import EXAMPLE, copy_package, write_metadata

BARE_ADAPTER = "from providers.adapter import Adapter\nclass Acme(Adapter): pass\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the path, and a process that has not looked for providers yet."""

    def forget():
        for cached in (provider_packages, adapters, discover):
            cached.cache_clear()
        for name in [name for name in sys.modules if "acme" in name]:
            del sys.modules[name]

    monkeypatch.syspath_prepend(tmp_path)
    forget()
    yield tmp_path
    forget()


def install(site, entry_point="acme = payin_acme"):
    write_metadata(site, entry_point)
    return copy_package(EXAMPLE, site / "payin_acme")


def drop(site, monkeypatch, parent, slug="acme"):
    monkeypatch.setattr(parent, "__path__", [*parent.__path__, str(site)])
    return copy_package(EXAMPLE, site / slug)


def refusal(find=adapters):
    with pytest.raises(PluginError) as raised:
        find()
    return str(raised.value)


def test_an_entry_point_adds_an_adapter_a_simulator_and_a_profile(site):
    install(site)

    assert adapters()["acme"].__module__ == "payin_acme.adapter"
    assert discover()["acme"].name == "Acme Pay"
    assert profile_of("acme").method == "PAYIN_ACME_CI"


@pytest.mark.parametrize("parent", [providers, providers.connectors])
def test_a_folder_is_found_at_either_place(site, monkeypatch, parent):
    folder = drop(site, monkeypatch, parent)
    (folder / "__init__.py").unlink()

    assert adapters()["acme"].__module__ == f"{parent.__name__}.acme.adapter"
    assert discover()["acme"].__module__ == f"{parent.__name__}.acme.simulator"


def test_a_folder_may_start_with_its_simulator(site, monkeypatch):
    (drop(site, monkeypatch, providers.connectors) / "adapter.py").unlink()

    assert ("acme" in discover(), "acme" in adapters()) == (True, False)


def test_a_plugin_needs_no_simulator_to_take_payments(site):
    (install(site) / "simulator.py").unlink()

    assert ("acme" in discover(), "acme" in adapters()) == (False, True)


def test_simulators_are_found_without_django(tmp_path):
    install(tmp_path)
    code = (
        "from django.conf import settings; from providers.simulator import Simulator;"
        "print('acme' in Simulator().slugs, settings.configured)"
    )
    environment = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(settings.CHECKOUT)])}

    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)

    assert printed == "True False\n"


@pytest.mark.parametrize(("label", "priority"), [("acme", 7), ("routing", 1)])
def test_its_routes_load_alone_or_with_the_catalogue(catalogue, site, label, priority):
    install(site)
    ours = ProviderRoute.objects.filter(provider="paiementpro", payin_method__code="PAYIN_MTN_CI")
    ours.update(priority=7)

    call_command("loaddata", label, verbosity=0)

    assert ProviderRoute.objects.get(provider="acme").provider_method_code == "wallet"
    assert {route.priority for route in ours} == {priority}


@pytest.mark.parametrize(
    ("entry_point", "problem"),
    [
        ("wave = payin_acme", "its slug is taken by 'wave' (providers.connectors.wave)"),
        ("routing = payin_acme", "its slug is taken by the catalogue"),
        ("Acme Pay = payin_acme", "a slug is a letter"),
        (f"{'a' * 41} = payin_acme", "a slug is a letter"),
        ("acme = payin_acne", "No module named 'payin_acne'"),
        ("acme = payin_acme.adapter", "must name a package, not a module"),
        ("acme = payin_acme.adapter:Acme", "must name a package, not an object"),
    ],
)
def test_a_bad_entry_point_is_named(site, entry_point, problem):
    install(site, entry_point)
    slug, package = entry_point.split(" = ")

    message = refusal()

    assert message.startswith(f"The provider '{slug}' ({package}, from payin-acme) cannot be")
    assert problem in message


@pytest.mark.parametrize(
    ("file", "source", "problem"),
    [
        ("__init__.py", "1 / 0", "importing payin_acme raised ZeroDivisionError"),
        ("adapter.py", None, "it has no adapter.py"),
        ("adapter.py", "import acme_sdk", "No module named 'acme_sdk'"),
        ("adapter.py", "def", "importing payin_acme.adapter raised SyntaxError"),
        ("adapter.py", "", "must define one Adapter subclass, not 0"),
        ("adapter.py", BARE_ADAPTER + "class Two(Acme): pass", "one Adapter subclass, not 2"),
        ("adapter.py", BARE_ADAPTER, "Acme lacks secret_fields, look_up, read_callback, start"),
        ("simulator.py", "import acme_sdk", "No module named 'acme_sdk'"),
        ("simulator.py", "PROVIDER = 1", "must name a SimulatedProvider subclass PROVIDER"),
        ("profile.py", None, "it has no profile.py"),
        ("profile.py", "", "must name a Profile PROFILE"),
    ],
)
def test_a_broken_package_is_named(site, file, source, problem):
    path = install(site) / file
    path.unlink() if source is None else path.write_text(source)

    message = refusal(lambda: (adapters(), discover(), profile_of("acme")))

    assert message.startswith("The provider 'acme' (payin_acme, from payin-acme) cannot be loaded")
    assert problem in message


def test_two_plugins_with_one_slug_are_both_named(site):
    install(site)
    write_metadata(site, "acme = payin_rival", "payin_rival")

    message = refusal()

    assert "from payin-acme" in message
    assert "from payin-rival" in message


def test_a_folder_may_not_shadow_one_of_ours(site, monkeypatch):
    drop(site, monkeypatch, providers, "wave")

    assert "(providers.wave) cannot be loaded: its slug is taken" in refusal()
