import fcntl
import json
import signal
import socket
import threading
from contextlib import ExitStack, suppress
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from foundation.private_files import write_private
from orchestrator.demo import processes
from orchestrator.demo.banner import banner
from orchestrator.demo.seed import seed
from providers.simulator import Simulator
from providers.transport.http import CallFailed, HttpClient

HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Runs the whole system on loopback, with a demo merchant and simulated providers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 picks a free one.")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        if settings.IS_PRODUCTION:
            raise CommandError(
                "The demo does not run in production."
                " Unset PUBLIC_URL, ALLOWED_HOSTS and DATABASE_URL."
            )
        self.stopping = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: self.stopping.set())
        with ExitStack() as cleanup:
            _lock_state_folder(cleanup)
            self._run(_usable_port(port), cleanup)

    def _run(self, port: int, cleanup: ExitStack) -> None:
        ready_file = settings.ORCHESTRATOR_HOME / "demo.json"
        ready_file.unlink(missing_ok=True)
        url = settings.PUBLIC_URL = f"http://{HOST}:{port}"
        call_command("migrate", verbosity=0)
        simulator = _start_simulator(port + 1, cleanup)
        demo = {"url": url, **seed(simulator), "simulator_url": simulator.url}
        connection.close()

        children = processes.Processes(
            {"PUBLIC_URL": url, "WEBHOOKS_ALLOW_LOCAL": "true", "LOG_FORMAT": settings.LOG_FORMAT}
        )
        cleanup.callback(children.stop)
        children.start(
            "worker", [*processes.WORKER, "--queues", settings.CELERY_TASK_DEFAULT_QUEUE]
        )
        slow = f"{settings.POLL_QUEUE},{settings.WEBHOOK_QUEUE},{settings.REPORT_QUEUE}"
        children.start("background worker", [*processes.WORKER, "--queues", slow])
        children.start("scheduler", processes.SCHEDULER)
        children.start("web server", processes.web(port))

        is_ready = False
        while not self.stopping.wait(0.1):
            if exited := children.exited():
                raise CommandError(f"The {' and '.join(exited)} stopped. See its output above.")
            if not is_ready and (is_ready := _is_serving(url)):
                self.stdout.write(banner(demo))
                self.stdout.flush()
                write_private(ready_file, json.dumps(demo, indent=2))
                cleanup.callback(ready_file.unlink, missing_ok=True)


def _lock_state_folder(cleanup: ExitStack) -> None:
    lock = cleanup.enter_context((settings.ORCHESTRATOR_HOME / "demo.lock").open("w"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise CommandError(f"A demo is already running in {settings.ORCHESTRATOR_HOME}.") from None


def _usable_port(port: int) -> int:
    try:
        with socket.create_server((HOST, port)) as probe:
            return probe.getsockname()[1]
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot use port {port} ({error}). Choose one with --port.") from None


def _start_simulator(preferred_port: int, cleanup: ExitStack) -> Simulator:
    port = 0
    with suppress(CommandError):
        port = _usable_port(preferred_port)
    simulator = Simulator(port=port)
    simulator.start()
    cleanup.callback(simulator.stop)
    urls = [simulator.url, *map(simulator.base_url, simulator.slugs)]
    write_private(settings.SIMULATOR_PORTS_FILE, json.dumps([urlsplit(url).port for url in urls]))
    cleanup.callback(settings.SIMULATOR_PORTS_FILE.unlink, missing_ok=True)
    return simulator


def _is_serving(url: str) -> bool:
    try:
        return HttpClient(timeout=10).get(f"{url}/v1/countries/CI").status == 200
    except CallFailed:
        return False
