"""Telling a worker that a row has work due. The row is the record; the message only saves time."""

import logging
import secrets

from celery import current_app
from django.conf import settings
from django.db import transaction

from foundation.log_ids import current_ids

logger = logging.getLogger(__name__)


def nudge(task: str, row_id: str | int, queue: str | None = None) -> None:
    """Queue `task` once the current transaction commits."""

    def send() -> None:
        try:
            _publish(task, row_id, queue or _queue_of(task))
        except Exception as error:
            logger.warning("Left %s %s to the scheduler: %s", task, row_id, type(error).__name__)

    transaction.on_commit(send)


def _queue_of(task: str) -> str:
    route = settings.CELERY_TASK_ROUTES.get(task)
    return route["queue"] if route else settings.CELERY_TASK_DEFAULT_QUEUE


def _publish(task: str, row_id: str | int, queue: str) -> None:
    """Celery's message protocol, with only what it requires: `send_task` takes twice as long."""
    request_id = current_ids.get().get("request_id")
    headers = {"lang": "py", "task": task, "id": secrets.token_hex(16), "request_id": request_id}
    with current_app.producer_pool.acquire(block=True) as producer:
        declared = [current_app.amqp.queues[queue]]
        producer.publish([[row_id], {}, {}], routing_key=queue, headers=headers, declare=declared)
