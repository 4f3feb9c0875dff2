"""Executing payments: attempts, refunds, callbacks, checkout and webhooks."""

from foundation import moved

moved.install()
