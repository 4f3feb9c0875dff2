"""Celery's file broker and scheduler, and the heartbeats that prove both."""
