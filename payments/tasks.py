"""Celery tasks. They carry row ids only, and can be lost, repeated or reordered."""

from celery import shared_task

from payments.attempts import deadlines, execution
from payments.callbacks import processing
from payments.checkout import rounds
from payments.desk import freezes, reviews
from payments.refunds import execution as refund_execution
from payments.reports.rollups import writing
from payments.upkeep import retention
from payments.webhooks.delivery import deliver
from payments.work import task_names
from payments.work.sweep import sweep as sweep_due_work


@shared_task(name=task_names.ADVANCE_ATTEMPT)
def advance_attempt(attempt_id: str) -> None:
    execution.advance_attempt(attempt_id)


@shared_task(name=task_names.PROCESS_CALLBACK)
def process_callback(callback_id: int) -> None:
    processing.process_callback(callback_id)


@shared_task(name="payments.sweep")
def sweep() -> None:
    sweep_due_work()


@shared_task(name="payments.open_overdue_cases")
def open_overdue_cases() -> None:
    deadlines.open_overdue_cases()


@shared_task(name="payments.expire_reviews")
def expire_reviews() -> None:
    reviews.expire_reviews()


@shared_task(name="payments.advance_freezes")
def advance_freezes() -> None:
    freezes.advance_freezes()


@shared_task(name=task_names.ADVANCE_REFUND)
def advance_refund(refund_id: str) -> None:
    refund_execution.advance_refund(refund_id)


@shared_task(name=task_names.DELIVER_WEBHOOK)
def deliver_webhook(delivery_id: str) -> None:
    deliver(delivery_id)


@shared_task(name="payments.expire_sessions")
def expire_sessions() -> None:
    rounds.expire_sessions()


@shared_task(name="payments.roll_up")
def roll_up() -> None:
    writing.roll_up()


@shared_task(name="payments.remove_old_records")
def remove_old_records() -> None:
    retention.remove_old_records()
