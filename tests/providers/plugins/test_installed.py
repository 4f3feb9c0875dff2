"""A plug-in that pip installs beside a copy of what the wheel holds: no checkout, no tests/."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from django.conf import settings

from orchestrator.testing import conformance
from tests.providers.plugins.distributions import EXAMPLE, copy_package, write_metadata
from tests.support.demo import Demo

pytestmark = pytest.mark.system
MANAGE = ["-c", "from orchestrator.cli import main; main()"]


@pytest.fixture
def site(tmp_path, monkeypatch):
    project = tomllib.loads((settings.CHECKOUT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    site = tmp_path / "site"
    places = {name: name for name in wheel["packages"]} | wheel["force-include"]
    for source, target in places.items():
        shutil.copytree(settings.CHECKOUT / source, site / target)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "orchestrator.settings")
    return site


def install_plugin(site):
    """The wheel is zipped by hand, since a build tool would have to be downloaded."""
    source, wheel = site.with_name("source"), site.with_name("payin_acme-1.0-py3-none-any.whl")
    copy_package(EXAMPLE, source / "payin_acme")
    write_metadata(source, "acme = payin_acme")
    shutil.move(shutil.make_archive(str(source), "zip", source), wheel)
    done = python("-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    assert done.returncode == 0, done.stderr


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


class InstalledDemo(Demo):
    def command(self, *arguments):
        return [sys.executable, *MANAGE, *arguments]


def test_a_demo_gains_the_provider_and_is_paid_through_it(site, tmp_path):
    (home := tmp_path / "home").mkdir()
    with InstalledDemo(home) as demo:
        assert "acme" not in demo.simulator("state")["providers"]
        demo.stop()
        install_plugin(site)
        demo.start()

        payment = demo.pay(payment_method="PAYIN_ACME_CI")
        [attempt] = demo.api(f"payments/{payment['id']}/attempts")
        demo.simulator(f"providers/acme/transactions/{attempt['reference']}/approve", {})

        assert (payment["provider"], payment["next_action"]["type"]) == ("acme", "approve_on_phone")
        assert demo.wait_until_paid(payment)
        loaded = python(*MANAGE, "loaddata", "acme", env=demo.environment)
        assert "Installed 3 object(s)" in loaded.stdout, loaded.stderr


def test_the_shipped_suite_passes_the_plugin_and_fails_it_once_it_is_wrong(site):
    install_plugin(site)

    passing = python("-m", "orchestrator.testing", "acme", "-v")

    assert passing.returncode == 0, passing.stdout + passing.stderr
    passed = set(re.findall(r"::(test_\w+)\[\S*acme\S* PASSED", passing.stdout))
    left_out = {name for name in vars(conformance) if name.startswith("test_")} - passed
    assert all("refund" in name or "captured" in name for name in left_out)  # it offers neither

    adapter = site / "payin_acme/adapter.py"
    adapter.write_text(adapter.read_text().replace("str(money.major)", "str(money.major * 100)"))
    failing = python("-m", "orchestrator.testing", "acme", "-k", "amounts_are_exact")
    assert (failing.returncode, "1 failed" in failing.stdout) == (1, True)


def test_a_broken_plugin_stops_the_start_and_is_named(site):
    install_plugin(site)
    (site / "payin_acme/adapter.py").write_text("import acme_sdk")

    for command in ([*MANAGE, "check"], ["-m", "orchestrator.testing", "acme"]):
        done = python(*command)
        assert done.returncode == 1
        assert "'acme' (payin_acme, from payin-acme) cannot be" in done.stderr.splitlines()[-1]
