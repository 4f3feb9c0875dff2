"""Behind PgBouncer in transaction mode, with production's own database settings."""

import io
import os
import runpy
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from psycopg.conninfo import conninfo_to_dict

from benchmarks.servers import Process, free_port, is_listening
from payments.models import Callback, CallbackStatus, Rollup, Span
from payments.reports.rollups.writing import roll_up
from routing.proving.experiments import stages_of
from tests.routing.proving.test_experiments import start, watch
from tests.support.demo import Demo, eventually
from tests.support.spare import SERVER_URL, VENDOR, url_of
from tests.support.world import PHONE

pytestmark = [
    pytest.mark.system,
    pytest.mark.skipif(VENDOR != "postgresql", reason="needs PostgreSQL in DATABASE_URL"),
]
# Wiping the session after each transaction makes certain what a busy pooler does by chance.
CONFIGURATION = """
[databases]
* = {server} timezone=Africa/Nairobi
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_reset_query = DISCARD ALL
server_reset_query_always = 1
"""


@pytest.fixture
def pgbouncer(tmp_path):
    """Its URL, without a database's name."""
    program = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PgBouncer")
    login, port, file = conninfo_to_dict(SERVER_URL), free_port(), tmp_path / "pgbouncer.ini"
    server = " ".join(f"{k}={login[k]}" for k in ("host", "port", "user", "password") if k in login)
    file.write_text(CONFIGURATION.format(server=server, port=port))
    user = ["--user", "nobody"] if os.geteuid() == 0 else []  # it will not run as root
    process = Process([program, *user, file], tmp_path / "pgbouncer.log", {})
    try:
        eventually(lambda: is_listening(port) or not process.is_running)
        assert process.is_running, process.log.read_text()
        yield f"postgres://pooled@127.0.0.1:{port}"
    finally:
        process.kill()


@contextmanager
def connected_to(url, prepared=""):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DATABASE_URL", url)
        patch.setenv("DATABASE_PREPARED_STATEMENTS", prepared)
        module = runpy.run_path(settings.CHECKOUT / "orchestrator/settings/database.py")
    usual = connection.settings_dict
    connection.close()
    connection.settings_dict = usual | module["DATABASES"]["default"]
    try:
        yield
    finally:
        connection.close()
        connection.close_pool()
        connection.settings_dict = usual


@pytest.fixture
def pooled(world, pgbouncer):
    with connected_to(f"{pgbouncer}/{connection.settings_dict['NAME']}"):
        yield


def ask(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone()[0]


def run(*command):
    output = io.StringIO()
    call_command(*command, stdout=output)
    return output.getvalue()


def test_the_stop_loss_rollups_and_replay_read_every_payment(world, pooled):
    world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    experiment = start(step_payments=100)
    for _ in range(3):
        world.approve(world.pay())

    [stage] = stages_of(watch(world, experiment, 400))
    roll_up()

    assert stage.control.payments + stage.candidate.payments == 3
    days = Rollup.objects.filter(span=Span.DAY, merchant_id=world.merchant.pk)
    assert sum(day.paid for day in days) == 3
    assert "Replayed 3 decisions: 0 differ" in run("replay_decisions")
    assert ask("SHOW timezone") == "UTC"


def test_erasure_finds_a_stray_callback(world, pooled):
    stray = Callback.objects.create(
        credential=world.credentials["hub2"],
        request={"body": PHONE},
        status=CallbackStatus.UNMATCHED,
        due_at=None,
    )

    run("erase_payer", "--no-input", PHONE)

    assert not Callback.objects.filter(pk=stray.pk).exists()


def test_a_form_lists_its_choices(world, staff, pooled):
    """Django fills a select with `iterator()`, after the view's transaction has ended."""
    assert "PawaPay" in staff.get("/admin/routing/providerroute/add/").text


@pytest.mark.parametrize(("setting", "is_prepared"), [("", True), ("on", True), ("off", False)])
def test_statements_are_still_prepared_on_postgresql_itself(world, setting, is_prepared):
    with connected_to(url_of(connection.settings_dict["NAME"]), setting):
        world.pay()

        assert ask("SELECT count(*) > 0 FROM pg_prepared_statements") is is_prepared


def test_the_real_processes_migrate_and_carry_payments(pgbouncer, tmp_path):
    demo = Demo(tmp_path)
    demo.environment["DATABASE_URL"] = f"{pgbouncer}/{demo.database}"
    zambia = {"payment_method": "PAYIN_AIRTEL_ZM", "customer": {"phone": "0971234567"}}

    with demo, ThreadPoolExecutor(8) as pool:
        demo.simulator("providers/pawapay", {"fault": "debit_then_500"})
        payments = list(pool.map(lambda n: demo.pay(amount=10_000 * n, **zambia), range(1, 9)))

        assert all(map(demo.wait_until_paid, payments))
        assert len(demo.simulator("ledger")) == 8
        assert "Traceback" not in demo.log.read_text()
