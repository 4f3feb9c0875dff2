"""Talking to payment providers. The adapter contract is in `adapter`."""

from foundation import moved

moved.install()
