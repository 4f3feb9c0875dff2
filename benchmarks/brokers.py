"""Throwaway brokers on loopback, which share nothing with any that the machine runs."""

import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.conf import settings
from kombu import Connection
from redis import Redis as RedisClient

from benchmarks.servers import HOST, Process, free_port, is_listening, wait_until

# Debian's command on PATH is a wrapper that runs the machine's own node.
DEBIAN_RABBITMQ = "/usr/lib/rabbitmq/bin"


class Broker(Process, ABC):
    port: int
    url: str

    def wait(self) -> None:
        wait_until(lambda: not self.is_running or is_listening(self.port), "the broker")
        if not self.is_running:
            raise SystemExit(f"The broker did not start:\n{self.log.read_text()[-2000:]}")

    @abstractmethod
    def flush(self) -> None:
        """Lose every message that is waiting."""


class Redis(Broker):
    """It saves nothing, so a restart loses everything too."""

    def __init__(self, folder: Path) -> None:
        if not shutil.which("redis-server"):
            raise SystemExit(
                "This benchmark starts Redis: install it, or put redis-server on PATH."
            )
        self.port = free_port()
        self.url = f"redis://{HOST}:{self.port}/0"
        options = ["--bind", HOST, "--port", str(self.port), "--dir", str(folder), "--save", ""]
        super().__init__(["redis-server", *options], folder / "redis.log", {})

    def flush(self) -> None:
        with RedisClient(HOST, self.port) as client:
            client.flushall()


class RabbitMQ(Broker):
    def __init__(self, command: str, folder: Path, mapper_port: int) -> None:
        self.port, home = free_port(), folder / "rabbitmq"
        self.url = f"amqp://guest:guest@{HOST}:{self.port}//"
        home.mkdir()
        (home / "rabbitmq.conf").write_text(f"listeners.tcp.1 = {HOST}:{self.port}\n")
        (home / "env.conf").touch()
        (home / "plugins").write_text("[].\n")
        environment = {
            "HOME": str(home),  # for the Erlang cookie
            "ERL_CRASH_DUMP": str(home / "crash.dump"),
            "ERL_EPMD_ADDRESS": HOST,
            "ERL_EPMD_PORT": str(mapper_port),
            "ERL_FLAGS": "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
            "RABBITMQ_NODENAME": f"benchmark{self.port}@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_CONF_ENV_FILE": str(home / "env.conf"),
            "RABBITMQ_CONFIG_FILE": str(home / "rabbitmq.conf"),
            "RABBITMQ_CONFIG_FILES": str(home / "conf.d"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(home / "advanced.config"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(home / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(home / "data"),
            "RABBITMQ_LOG_BASE": str(home),
            "RABBITMQ_LOGS": "-",
        }
        super().__init__([command], folder / "rabbitmq.log", environment)

    def flush(self) -> None:
        """Deleting the queues takes the messages that workers have not acknowledged as well."""
        with Connection(self.url) as connection:
            for queue in settings.CELERY_TASK_QUEUES:
                connection.default_channel.queue_delete(queue)  # type: ignore[attr-defined]


@contextmanager
def redis(folder: Path) -> Iterator[Broker]:
    server = Redis(folder)
    try:
        yield server
    finally:
        server.kill()


@contextmanager
def rabbitmq(folder: Path) -> Iterator[Broker]:
    name = "rabbitmq-server"
    command = shutil.which(name, path=DEBIAN_RABBITMQ) or shutil.which(name)
    if not command or not shutil.which("epmd"):
        raise SystemExit(
            "This benchmark starts RabbitMQ: install it, or put rabbitmq-server and epmd on PATH."
        )
    with ExitStack() as cleanup:
        # Erlang's port mapper. Left to itself, the node would join the machine's, or leave one.
        port = free_port()
        mapper = Process(["epmd", "-address", HOST, "-port", str(port)], folder / "epmd.log", {})
        cleanup.callback(mapper.kill)
        wait_until(lambda: is_listening(port), "Erlang's port mapper")
        server = RabbitMQ(command, folder, port)
        cleanup.callback(server.kill)
        yield server


BROKERS = {"redis": redis, "rabbitmq": rabbitmq}
