"""The production stack on loopback, started with the commands in deploy/."""

import os
import secrets
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connection

from benchmarks.brokers import BROKERS
from benchmarks.servers import (
    HOST,
    Postgres,
    Process,
    free_port,
    is_listening,
    postgres,
    wait_until,
)
from providers.simulator import Simulator

CHECKOUT = Path(__file__).resolve().parent.parent


class Stack:
    """PostgreSQL, a broker and the simulator, with Django set up in this process to use them."""

    def __init__(
        self,
        cleanup: ExitStack,
        database: Postgres,
        settings: dict[str, str],
        broker: str = "redis",
    ) -> None:
        self._cleanup, self.database = cleanup, database
        self.home = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.broker = cleanup.enter_context(BROKERS[broker](self.home))
        self.port = free_port()
        os.environ.update(
            DJANGO_SETTINGS_MODULE="orchestrator.settings",
            ORCHESTRATOR_HOME=str(self.home),
            DATABASE_URL=database.url,
            CELERY_BROKER_URL=self.broker.url,
            PUBLIC_URL=f"http://{HOST}:{self.port}",
            SECRET_KEY=secrets.token_urlsafe(48),
            FERNET_KEYS=secrets.token_urlsafe(48),
            PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            PYTHONPATH=str(CHECKOUT),
        )
        # One key, from one address, stands for many.
        os.environ.update({"RATE_LIMIT_KEY": "0", "RATE_LIMIT_ADDRESS": "0"} | settings)
        self.simulator = Simulator()
        self.simulator.start()
        cleanup.callback(self.simulator.stop)
        django.setup()
        cleanup.callback(connection.close)
        call_command("migrate", verbosity=0)
        call_command("loaddata", "routing", verbosity=0)
        self.broker.wait()

    def run(self, name: str, command: Sequence[str], **environment: str) -> Process:
        process = Process(command, self.home / f"{name}.log", environment)
        self._cleanup.callback(process.kill)
        return process

    def web(self, port: int = 0, **environment: str) -> Process:
        port = port or self.port
        process = self.run("web", [f"{CHECKOUT}/deploy/web"], PORT=str(port), **environment)
        wait_until(lambda: is_listening(port), "the web server")
        return process

    def worker(self, *kind: str, **environment: str) -> Process:
        return self.run("worker", [f"{CHECKOUT}/deploy/worker", *kind], **environment)

    def scheduler(self) -> Process:
        return self.run("scheduler", [f"{CHECKOUT}/deploy/scheduler"])

    def merchant(self, *providers: str, environment: str = "sandbox") -> str:
        """A new merchant with accounts at the simulator. Returns its key."""
        from merchants.keys import issue_key
        from merchants.models import Merchant
        from providers.accounts.credentials import set_credential
        from providers.models import Provider

        merchant = Merchant.objects.create(name="Benchmark shop")
        for provider in Provider.objects.filter(pk__in=providers):
            credential = set_credential(
                merchant=merchant,
                provider=provider,
                environment=environment,
                secrets=self.simulator.secrets(provider.pk),
                base_url=self.simulator.base_url(provider.pk),
            )
            self.simulator.set_callback_url(provider.pk, credential.callback_url)
        return issue_key(merchant=merchant, environment=environment)[1]


@contextmanager
def stack(*database_settings: str, broker: str = "redis", **settings: str) -> Iterator[Stack]:
    """`settings` are environment variables, for this process and all that it starts."""
    with ExitStack() as cleanup:
        database = cleanup.enter_context(postgres(*database_settings))
        yield Stack(cleanup, database, settings, broker)
