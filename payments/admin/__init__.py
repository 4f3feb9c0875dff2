"""Payments, refunds, cases and webhooks in admin."""

from payments.admin import (
    attempts,
    callbacks,
    cases,
    payments,
    refunds,
    reserves,
    reviews,
    webhooks,
)

__all__ = [
    "attempts",
    "callbacks",
    "cases",
    "payments",
    "refunds",
    "reserves",
    "reviews",
    "webhooks",
]
