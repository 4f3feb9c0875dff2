"""Processes outlive a restart of the broker or the database."""

import socket
from types import SimpleNamespace

import pytest
from celery import Celery
from celery.worker.consumer import consumer
from django.conf import settings
from kombu.transport import memory
from kombu.utils.imports import symbol_by_name
from psycopg_pool import ConnectionPool

from orchestrator import celery


class Channel(memory.Channel):
    def _put(self, queue, message, **kwargs):
        if self.made_after != Transport.restarts:
            raise ConnectionResetError
        Transport.received.append(message["headers"]["task"])


class Transport(memory.Transport):
    """As with RabbitMQ, a connection made before a restart stays dead."""

    Channel = Channel
    restarts, received = 0, []

    def establish_connection(self):
        self.made_after = Transport.restarts
        self.channels, self._avail_channels = [], []
        return super().establish_connection()

    def create_channel(self, connection):
        channel = super().create_channel(connection)
        channel.made_after = self.made_after
        return channel

    def verify_connection(self, connection):
        return self.made_after == Transport.restarts


def test_the_scheduler_goes_on_after_the_broker_restarts():
    app = Celery(set_as_current=False, fixups=[])
    app.conf.update(
        broker_transport=f"{__name__}:Transport",
        task_publish_retry=settings.CELERY_TASK_PUBLISH_RETRY,
        task_ignore_result=True,
        beat_schedule={"job": {"task": "job", "schedule": 1}},
    )
    scheduler = symbol_by_name(settings.CELERY_BEAT_SCHEDULER)(app)

    for _ in range(2):
        scheduler.apply_entry(scheduler.schedule["job"], producer=scheduler.producer)
        Transport.restarts += 1

    assert Transport.received == ["job", "job"]


@pytest.mark.filterwarnings("ignore::celery.exceptions.CPendingDeprecationWarning")
def test_a_busy_worker_that_loses_the_broker_leaves_its_threads_no_prefetch_to_restore(monkeypatch):
    pool = SimpleNamespace(num_processes=8, is_green=False)
    worker = consumer.Consumer(
        print,
        app=celery.app,
        pool=pool,
        controller=SimpleNamespace(use_eventloop=False),
        initial_prefetch_count=32,
        prefetch_multiplier=4,
    )
    worker.connection = celery.app.connection_for_read()
    monkeypatch.setattr(consumer, "active_requests", {"a task under way"})

    worker.on_connection_error_after_connected(ConnectionResetError())

    assert worker.initial_prefetch_count == worker.max_prefetch_count


def test_a_pool_that_gives_up_on_the_database_starts_again_unasked():
    options = settings.DATABASE_RECONNECTION | {"reconnect_timeout": 0.01}
    with socket.create_server(("127.0.0.1", 0)) as database:
        database.settimeout(30)
        address = f"host=127.0.0.1 port={database.getsockname()[1]} sslmode=disable"
        with ConnectionPool(address, min_size=1, **options) as pool:
            for _ in range(6):  # left alone, it would try twice
                database.accept()[0].close()
            database.close()

            assert pool.get_stats()["connections_errors"] >= 5
