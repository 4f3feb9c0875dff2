"""Backup and restore, with the commands that docs/deployment.md gives."""

import csv
import io
import os
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from benchmarks.servers import postgres
from orchestrator.queues.heartbeats import record_heartbeat
from payments import tasks
from payments.desk.interventions import ask_again, resolve_case
from payments.desk.reviews import close_review
from payments.models import Case, Payment, Review, ReviewStatus, TimelineEntry
from payments.upkeep.restoring import hold_unfinished
from providers.simulator import CallbackFault, Fault
from tests.support.conformance import Subject
from tests.support.control import person
from tests.support.database import everything_stored
from tests.support.spare import VENDOR, empty_database, url_of
from tests.support.world import PHONE

BACK_UP, RESTORE = {"sqlite": ("sqlite3 ", "mkdir "), "postgresql": ("pg_dump ", "pg_restore ")}[
    VENDOR
]


def run_documented(start, folder, home, name):
    page = (settings.CHECKOUT / "docs/deployment.md").read_text()
    [command] = [line for line in page.splitlines() if line.strip().startswith(start)]
    variables = {"ORCHESTRATOR_HOME": str(home), "DATABASE_URL": url_of(name)}
    subprocess.run(command, shell=True, cwd=folder, env=os.environ | variables, check=True)


def back_up(folder):
    name = connection.settings_dict["NAME"]
    if VENDOR == "sqlite":
        Path(folder, "db.sqlite3").symlink_to(name)
    run_documented(BACK_UP, folder, folder, name)


@contextmanager
def restored(world, folder, home):
    """Runs this thread on a restored copy. The web server is not, so callbacks are lost."""
    live = connection.settings_dict
    for slug in world.sim.slugs:
        world.sim.set_callback_fault(slug, CallbackFault.LOST)
    world.take_messages()
    with empty_database(folder / home) as name:
        run_documented(RESTORE, folder, folder / home, name)
        connection.close()
        connection.settings_dict = live | {"NAME": name}
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict = live


def after_restore():
    output = io.StringIO()
    call_command("after_restore", stdout=output, stderr=io.StringIO())
    return {row["id"] for row in csv.DictReader(io.StringIO(output.getvalue()))}


def choose(world, payment, method="PAYIN_ORANGE_CI"):
    seen = Payment.objects.get(pk=payment).round
    form = {"round": seen, "method": method, "phone": PHONE}
    Client().post(world.read(payment)["checkout_url"], form)
    world.work()


def release(payment):
    close_review(review=Review.objects.get(payment=payment), status=ReviewStatus.RELEASED)


def pay_whatever_is_asked(world):
    world.wait(10, step=5)
    for each in world.sim.transactions():
        if each.state == "open":
            world.sim.approve(each.provider, each.reference)
    world.wait(10, step=5)


@pytest.mark.system
def test_a_restore_asks_no_payer_again_and_repeats_no_refund(world, tmp_path):
    world.route("pawapay")
    world.approve(sale := world.pay(amount=1000))
    prompted, held = world.pay(amount=2000), world.pay(amount=3000, risk={"level": "high"})
    world.route("paiementpro", "pawapay")
    session = world.api.post("/v1/checkout-sessions", {"amount": 4000, "country": "CI"})
    session, unsent = session.json()["data"]["id"], world.create(amount=5000)
    world.api.post(f"/v1/payments/{sale}/refunds", {})
    back_up(tmp_path)

    world.sim.set_fault("paiementpro", Fault.DOWN)  # so PawaPay takes them, under new references
    release(held)
    choose(world, session)
    missing = world.pay(amount=6000)
    pay_whatever_is_asked(world)
    world.sim.set_fault("paiementpro", Fault.NONE)
    debits, posts = world.sim.ledger(), world.posts("pawapay")
    assert sorted(debit.amount for debit in debits) == [1000, 2000, 3000, 4000, 5000, 6000]

    with restored(world, tmp_path, "held"):
        assert after_restore() == {sale, prompted, held, session, unsent}
        entries = TimelineEntry.objects.count()
        after_restore()
        assert TimelineEntry.objects.count() == entries

        release(held)
        choose(world, session)
        pay_whatever_is_asked(world)
        tasks.expire_sessions()

        assert (world.sim.ledger(), world.posts("pawapay")) == (debits, posts)
        assert (len(world.sim.refunds()), world.refunds(sale)) == (1, [(1000, "succeeded")])
        assert [world.status(each) for each in (prompted, held, session, unsent)] == [
            "succeeded",
            "failed",
            "failed",
            "pending",
        ]
        assert world.api.get(f"/v1/payments/{missing}").status_code == 404
        case = Case.objects.get(resolved_at=None)
        resolve_case(case=case, paid=True, note="Paid at PawaPay", user=person("operator"))
        assert world.status(unsent) == "succeeded"

    with restored(world, tmp_path, "naive"):
        pay_whatever_is_asked(world)

        assert [debit.amount for debit in world.sim.ledger()].count(5000) == 2


@pytest.mark.system
@pytest.mark.skipif(VENDOR != "postgresql", reason="needs PostgreSQL's programs")
def test_the_compose_files_commands_restore_its_database_and_keep_the_damaged_one(tmp_path):
    page = (settings.CHECKOUT / "docs/deployment.md").read_text()
    compose = (settings.CHECKOUT / "deploy/compose.yaml").read_text()
    back_up, *restore = re.findall(r"docker compose exec -T postgres (.+)", page)
    [user] = re.findall(r"POSTGRES_USER: (\w+)", compose)
    [name] = re.findall(r"DATABASE_URL: .+@postgres/(\w+)", compose)

    with postgres("fsync=off") as server:
        address = urlsplit(server.url)
        inside = os.environ | {"PGHOST": address.hostname, "PGPORT": str(address.port)}

        def run(command):
            return subprocess.check_output(command, shell=True, cwd=tmp_path, env=inside, text=True)

        def sql(database, query):
            return run(f"psql -U {user} -Atc '{query}' {database}").strip()

        run(f"createuser -U postgres --superuser {user} && createdb -U {user} {name}")  # the image
        sql(name, "CREATE TABLE paid AS SELECT 5000 AS amount")
        run(back_up)
        sql(name, "UPDATE paid SET amount = 0")
        for command in restore:
            run(command)

        assert [sql(each, "SELECT amount FROM paid") for each in (name, "damaged")] == ["5000", "0"]


def test_an_attempt_that_fails_after_a_restore_does_not_fall_back(world):
    world.route("pawapay", "hub2")
    payment = world.pay()

    after_restore()
    world.sim.fail("pawapay", world.attempt(payment).reference, "PROVIDER_TEMPORARILY_UNAVAILABLE")
    world.wait(5)

    assert world.attempts(payment) == [("pawapay", "failed")]


def test_an_order_is_not_captured_after_a_restore_but_a_hold_still_can_be(world):
    card = Subject(world, "stripe")
    hold, order = card.paid(capture_method="manual"), Subject(world, "paypal").start()

    after_restore()
    world.approve(order)
    world.act(hold, "capture")
    card.settle()

    assert (world.status(hold), world.status(order)) == ("succeeded", "failed")
    assert [debit.provider for debit in world.sim.ledger()] == ["stripe"]


def test_it_refuses_an_empty_or_live_database_or_other_keys_and_changes_nothing(world):
    with pytest.raises(CommandError, match="holds no payment"):
        after_restore()

    world.create()
    record_heartbeat("celery", time.time())
    with pytest.raises(CommandError, match="stop every process"):
        after_restore()

    world.clock.shift(60)
    with connection.cursor() as cursor:  # as if its Fernet key were lost
        cursor.execute("UPDATE providers_providercredential SET secrets = %s", [b"unreadable"])
    before = everything_stored()
    with pytest.raises(CommandError, match="not in FERNET_KEYS"):
        after_restore()

    assert everything_stored() == before


def test_an_attempt_unsent_in_the_backup_is_closed_by_nobody_but_a_person(world):
    Subject(world, "stripe")
    payment = world.create("", "PAYIN_CARD_GLOBAL", currency="USD")
    hold_unfinished(backup_at=timezone.now())

    assert world.act(payment, "cancel").status_code == 409
    ask_again(attempt_id=world.attempt(payment).pk)
    world.wait(3)

    assert world.attempts(payment) == [("stripe", "unknown")]
