import signal
import threading
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from orchestrator.demo.client import DemoError, running_demo
from orchestrator.demo.costs import add_example_costs
from orchestrator.demo.traffic import Traffic

MAX_SECONDS, MIN_RATE, MAX_RATE = 3600, 0.1, 10


class Command(BaseCommand):
    help = "Sends payments to the running demo, plays their payers, and stages an outage."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--seconds", type=float, default=180, help="Default: 180.")
        parser.add_argument("--rate", type=float, default=2, help="Payments a second. Default: 2.")
        parser.add_argument("--seed", type=int, default=0, help="The same seed, the same payers.")

    def handle(self, *args: Any, seconds: float, rate: float, seed: int, **options: Any) -> None:
        if not 1 <= seconds <= MAX_SECONDS:
            raise CommandError(f"--seconds must be from 1 to {MAX_SECONDS}.")
        if not MIN_RATE <= rate <= MAX_RATE:
            raise CommandError(f"--rate must be from {MIN_RATE} to {MAX_RATE} payments a second.")
        try:
            demo, stopping = running_demo(), threading.Event()
            # Not KeyboardInterrupt: a second one could land while a provider is being restored.
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, lambda *_: stopping.set())
            if added := add_example_costs():
                self._write(f"Added {added} example prices under Costs. They are not real tariffs.")
            Traffic(demo, rate=rate, seed=seed, stopping=stopping, write=self._write).run(seconds)
        except DemoError as error:
            raise CommandError(error) from None

    def _write(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
