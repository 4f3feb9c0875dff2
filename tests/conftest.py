"""What only our own tests need. The shared fixtures are in orchestrator/testing."""

import gc

import pytest
from django.contrib.auth.models import User
from django.test import Client

from tests.support.stub import StubServer

pytest.register_assert_rewrite("orchestrator.testing.conformance")
pytest_plugins = ["orchestrator.testing.fixtures"]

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
