from typing import Any

from orchestrator.settings.base import ORCHESTRATOR_HOME, env, whole_number

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "") or "filesystem://"
CELERY_TASK_DEFAULT_QUEUE = env.str("CELERY_QUEUE", "celery")
# On queues of their own, so that another worker keeps them from holding up a first attempt.
POLL_QUEUE = f"{CELERY_TASK_DEFAULT_QUEUE}.polls"
WEBHOOK_QUEUE = f"{CELERY_TASK_DEFAULT_QUEUE}.webhooks"
REPORT_QUEUE = f"{CELERY_TASK_DEFAULT_QUEUE}.reports"
CELERY_TASK_QUEUES = {
    name: {"exchange": name, "routing_key": name}
    for name in (CELERY_TASK_DEFAULT_QUEUE, POLL_QUEUE, WEBHOOK_QUEUE, REPORT_QUEUE)
}
CELERY_TASK_ROUTES = {
    "payments.deliver_webhook": {"queue": WEBHOOK_QUEUE},
    "payments.roll_up": {"queue": REPORT_QUEUE},
    "payments.remove_old_records": {"queue": REPORT_QUEUE},
    "orchestrator.remove_old_logins": {"queue": REPORT_QUEUE},
    "routing.run_backtest": {"queue": REPORT_QUEUE},
    "routing.evaluate_shadows": {"queue": REPORT_QUEUE},
}
WORKER_THREADS = whole_number("WORKER_THREADS", 256, least=1)
# The sweep makes up for a lost message, so a request never waits for a broker that is down.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {"max_retries": 0, "socket_connect_timeout": 2}
CELERY_BROKER_TRANSPORT_OPTIONS["ack_emulation"] = False  # nor need Redis track what it handed out
if CELERY_BROKER_URL == "filesystem://":
    _queue = ORCHESTRATOR_HOME / "broker"
    (_queue / "control").mkdir(parents=True, exist_ok=True)
    CELERY_BROKER_TRANSPORT = "orchestrator.queues.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(_queue),
        "data_folder_out": str(_queue),
        "control_folder": str(_queue / "control"),
        "polling_interval": 0.05,
    }
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
# After a reconnection, task threads would raise it again over the main thread's socket. On
# RabbitMQ two threads then read one connection, and the worker never takes another message.
CELERY_WORKER_ENABLE_PREFETCH_COUNT_REDUCTION = False
CELERY_BEAT_SCHEDULER = "orchestrator.queues.scheduler:Scheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": 10 * seconds}}
    for task, seconds in {
        "payments.sweep": 1,
        "payments.open_overdue_cases": 10,
        "payments.expire_reviews": 10,
        "payments.expire_sessions": 10,
        "payments.advance_freezes": 10,
        "payments.roll_up": 10,
        "payments.remove_old_records": 300,
        "orchestrator.remove_old_logins": 300,
        "orchestrator.send_heartbeats": 5,
        "providers.renew_tokens": 60,
        "routing.measure_health": 15,
        "routing.activate_scheduled_policies": 10,
        "routing.adapt_weights": 60,
        "routing.watch_experiments": 15,
        "routing.evaluate_shadows": 5,
        "routing.restart_silent_backtests": 30,
    }.items()
}
