"""Adyen's adapter and simulator."""
