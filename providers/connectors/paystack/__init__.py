"""Paystack's adapter and simulator."""
