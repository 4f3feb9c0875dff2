import os
from typing import Any

import django
from celery import Celery
from celery.signals import (
    before_task_publish,
    import_modules,
    setup_logging,
    task_postrun,
    task_prerun,
    worker_ready,
)

from foundation.garbage import settle
from foundation.log_ids import current_ids

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "orchestrator.settings")


# Connected before the app is made, so that it speaks before Celery runs Django's checks.
@import_modules.connect
def check_production(**kwargs: Any) -> None:
    """Sent as a worker or a scheduler starts."""
    django.setup()
    from orchestrator.security.production import refuse_unsafe_start

    refuse_unsafe_start()


app = Celery("orchestrator")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@setup_logging.connect
def keep_django_logging(**kwargs: Any) -> None:
    """With a receiver here, Celery leaves the logging settings alone, redaction included."""


@worker_ready.connect
def after_start(**kwargs: Any) -> None:
    settle()


@before_task_publish.connect
def send_request_id(headers: dict[str, Any], **kwargs: Any) -> None:
    if request_id := current_ids.get().get("request_id"):
        headers["request_id"] = request_id


@task_prerun.connect
def take_request_id(task: Any, **kwargs: Any) -> None:
    """A worker's lines name the request that set the work going."""
    request_id = task.request.get("request_id")
    current_ids.set({"request_id": request_id} if request_id else {})


@task_postrun.connect
def drop_request_id(**kwargs: Any) -> None:
    current_ids.set({})
