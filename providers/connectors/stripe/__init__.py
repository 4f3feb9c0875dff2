"""Stripe's adapter and simulator."""
