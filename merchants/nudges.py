"""Telling a worker that a row has work due. The row is the record; the message only saves time."""

import logging

from celery import current_app
from django.db import transaction

logger = logging.getLogger(__name__)


def nudge(task: str, row_id: str | int, queue: str | None = None) -> None:
    """Queue `task` once the current transaction commits."""

    def send() -> None:
        try:
            current_app.send_task(task, args=[row_id], queue=queue, ignore_result=True)
        except Exception as error:
            logger.warning("Left %s %s to the scheduler: %s", task, row_id, type(error).__name__)

    transaction.on_commit(send)
