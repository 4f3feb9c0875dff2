"""Choosing a provider for a payment, and keeping the evidence."""

from foundation import moved

moved.install()
