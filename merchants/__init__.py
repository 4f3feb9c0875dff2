"""Merchants, their members and their API keys."""

from foundation import moved

moved.install()
