"""The project: settings, processes, and the pages that span the apps."""

from foundation import moved

# Imported with Django so that tasks bind to this app in web processes too.
from orchestrator.celery import app as celery_app

__all__ = ["celery_app"]

moved.install()
