"""Tests commit for real: locks, on-commit nudges and other threads all depend on it."""

import gc
from datetime import UTC, datetime

import pytest
import time_machine
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client
from django.test.utils import setup_databases, teardown_databases
from pytest_django.live_server_helper import LiveServer

from providers.simulator import Simulator
from tests.support.database import Baseline
from tests.support.stub import StubServer
from tests.support.web import WebServer
from tests.support.world import World

# Each holds one test so long that it must not be left until last.
LONG_FILES = {"test_replay.py", "test_schema.py"}
# A test that uses one of these is a `system` test without saying so.
SYSTEM_FIXTURES = {"running_demo", "chromium"}


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if SYSTEM_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.system)
    # Idle workers take tests from the end of a busy one's list, so the head shares a single demo.
    items.sort(key=lambda item: ("demo" not in item.fixturenames, item.path.name not in LONG_FILES))


def pytest_collection_finish():
    # Or each full collection walks every imported module again.
    gc.freeze()


@pytest.fixture(scope="session")
def baseline(django_db_blocker):
    with django_db_blocker.unblock():
        databases = setup_databases(verbosity=0, interactive=False, serialized_aliases=[])
        call_command("loaddata", "routing", verbosity=0)
        yield Baseline()
        teardown_databases(databases, verbosity=0)


@pytest.fixture
def catalogue(baseline):
    """A database that holds the routing fixture and nothing else."""
    baseline.restore()


@pytest.fixture(scope="session")
def web(baseline):
    server = LiveServer("127.0.0.1:0", start=False)
    server.thread.server_class = WebServer
    server.start()
    settings.PUBLIC_URL = server.url
    yield server
    server.stop()


@pytest.fixture(scope="session")
def simulator():
    simulator = Simulator()
    simulator.enforce_rate_limits = False  # it does not follow our moved clock
    simulator.late_seconds = None
    simulator.start()
    yield simulator
    simulator.stop()


@pytest.fixture
def clock():
    with time_machine.travel(datetime.now(UTC)) as traveller:
        yield traveller


@pytest.fixture
def world(baseline, web, simulator, clock):
    world = World(baseline, simulator, clock)
    yield world
    simulator.wait_for_callbacks()


@pytest.fixture
def impatient(settings):
    """For tests that wait for a call to time out."""
    settings.PROVIDER_TIMEOUT_SECONDS = 0.5


@pytest.fixture
def stub():
    with StubServer() as server:
        yield server


@pytest.fixture
def staff(world):
    client = Client()
    client.user = User.objects.create_superuser("operator")
    client.force_login(client.user)
    return client
