import json
import socket

import pytest
from django.db import connection, connections, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client, RequestFactory
from django.test.utils import CaptureQueriesContext

from orchestrator.celery import app
from orchestrator.wsgi import application


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        yield held.getsockname()[1]


def probe(path):
    environ, statuses = RequestFactory().get(path, HTTP_HOST="pod_7:8000").environ, []
    body = b"".join(application(environ, lambda status, headers: statuses.append(status)))
    return int(statuses[0][:3]), body


def test_probes_alone_may_send_any_host(catalogue):
    with CaptureQueriesContext(connection) as queries:
        assert Client().get("/healthz").json() == {"alive": True}
    assert len(queries) == 0

    assert probe("/healthz")[0] == 200
    status, body = probe("/readyz")
    assert (status, json.loads(body)) == (200, {"ready": True, "database": "ok", "broker": "ok"})
    assert probe("/v1/countries")[0] == 400


def test_it_is_not_ready_until_migrated(catalogue):
    with transaction.atomic():
        MigrationRecorder(connection).migration_qs.filter(app="payments").delete()
        reply = Client().get("/readyz")
        transaction.set_rollback(True)

    assert (reply.status_code, reply.json()["database"]) == (503, "not_migrated")


def test_with_no_database_it_is_alive_and_not_ready(catalogue, closed_port, tmp_path):
    real, broken = connections["default"], connections.create_connection("default")
    nowhere = {"NAME": str(tmp_path / "no/db")}
    if real.vendor == "postgresql":
        nowhere = {"HOST": "127.0.0.1", "PORT": closed_port}
    broken.settings_dict = broken.settings_dict | nowhere
    connections["default"] = broken
    try:
        alive, ready = Client().get("/healthz"), Client().get("/readyz")
    finally:
        connections["default"] = real

    assert (alive.status_code, ready.status_code) == (200, 503)
    assert ready.json()["database"] == "unreachable"


def test_with_no_broker_it_is_ready_and_says_so(catalogue, closed_port, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_WRITE_URL", f"redis://127.0.0.1:{closed_port}")
    assert app.conf.broker_write_url.startswith("redis")

    reply = Client().get("/readyz")

    assert (reply.status_code, reply.json()["broker"]) == (200, "unreachable")
