"""Erasing one payer's personal data."""
