"""Mollie's adapter and simulator."""
