import time

from celery import current_app, shared_task
from django.conf import settings

from orchestrator.access import retention
from orchestrator.queues.heartbeats import record_heartbeat

HEARTBEAT = "orchestrator.heartbeat"


@shared_task(name="orchestrator.send_heartbeats")
def send_heartbeats() -> None:
    for queue in settings.CELERY_TASK_QUEUES:
        current_app.send_task(HEARTBEAT, args=[queue, time.time()], queue=queue, ignore_result=True)


@shared_task(name=HEARTBEAT)
def heartbeat(queue: str, sent_at: float) -> None:
    record_heartbeat(queue, sent_at)


@shared_task(name="orchestrator.remove_old_logins")
def remove_old_logins() -> None:
    retention.remove_old_logins()
