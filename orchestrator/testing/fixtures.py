"""A pytest plug-in. Tests commit for real: locks, on-commit nudges and threads depend on it."""

import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import pytest
import time_machine
from django.conf import settings
from django.db import connection
from django.test.utils import teardown_databases
from pytest_django import DjangoDbBlocker
from pytest_django.live_server_helper import LiveServer

from orchestrator.testing.database import Baseline, create_database, create_database_once
from orchestrator.testing.web import WebServer
from orchestrator.testing.world import World
from providers.simulator import Simulator


@pytest.fixture(scope="session")
def baseline(
    django_db_blocker: DjangoDbBlocker, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Baseline]:
    with django_db_blocker.unblock():
        if connection.vendor == "sqlite" and "PYTEST_XDIST_WORKER" in os.environ:
            databases = create_database_once(tmp_path_factory.getbasetemp().parent)
        else:
            databases = create_database()
        yield Baseline()
        teardown_databases(databases, verbosity=0)


@pytest.fixture
def catalogue(baseline: Baseline) -> None:
    """A database that holds the routing fixture and nothing else."""
    baseline.restore()


@pytest.fixture(scope="session")
def web(baseline: Baseline) -> Iterator[LiveServer]:
    server = LiveServer("127.0.0.1:0", start=False)
    server.thread.server_class = WebServer  # type: ignore[attr-defined]
    server.start()
    settings.PUBLIC_URL = server.url
    yield server
    server.stop()


@pytest.fixture(scope="session")
def simulator() -> Iterator[Simulator]:
    simulator = Simulator()
    simulator.enforce_rate_limits = False  # it does not follow our moved clock
    simulator.late_seconds = None
    simulator.start()
    yield simulator
    simulator.stop()


@pytest.fixture
def clock() -> Iterator[time_machine.Traveller]:
    with time_machine.travel(datetime.now(UTC)) as traveller:
        yield traveller


@pytest.fixture
def world(
    baseline: Baseline, web: LiveServer, simulator: Simulator, clock: time_machine.Traveller
) -> Iterator[World]:
    world = World(baseline, simulator, clock)
    yield world
    simulator.wait_for_callbacks()


@pytest.fixture
def impatient(settings: Any) -> None:
    """For tests that wait for a call to time out."""
    settings.PROVIDER_TIMEOUT_SECONDS = 0.5
