"""Celery's scheduler, with nothing kept on disk and no connection of its own."""

from celery import beat


class Scheduler(beat.Scheduler):
    # Celery's keeps one channel for life, which a restart of RabbitMQ leaves dead, and then
    # nothing is ever swept again. With none, each message takes a live one from the pool.
    producer = None  # type: ignore[assignment]
