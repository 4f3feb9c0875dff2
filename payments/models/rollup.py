from django.db import models

from merchants.models import Environment

EVERYONE = ""  # the `merchant_id` of rows that sum all merchants


class Span(models.TextChoices):
    MINUTE = "minute"
    HOUR = "hour"
    DAY = "day"


class Rollup(models.Model):
    """The decisions made on one route in one span of time, and how they stand now.

    Each is counted in its merchant's row and in the row for `EVERYONE`, for each span.
    """

    span = models.CharField(max_length=8, choices=Span)
    start = models.DateTimeField()
    environment = models.CharField(max_length=16, choices=Environment)
    merchant_id = models.CharField(max_length=32, blank=True)
    method = models.CharField(max_length=64)
    account = models.CharField(max_length=81, blank=True)  # empty where there was no attempt
    currency = models.CharField(max_length=3)

    no_route = models.PositiveIntegerField(default=0)  # not counting fallbacks that found none
    blocked = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)

    attempts = models.PositiveIntegerField(default=0)
    fallbacks = models.PositiveIntegerField(default=0)  # attempts that followed another's failure
    retries = models.PositiveIntegerField(default=0)  # that began a payer's next try at checkout
    paid = models.PositiveIntegerField(default=0)  # or authorized
    failed = models.PositiveIntegerField(default=0)
    unknown = models.PositiveIntegerField(default=0)
    timeouts = models.PositiveIntegerField(default=0)

    # In minor units, over the paid attempts.
    amount = models.BigIntegerField(default=0)
    priced_amount = models.BigIntegerField(default=0)  # of those that have a fee
    fees = models.BigIntegerField(default=0)  # as reported, or else as estimated
    fee_variance = models.BigIntegerField(default=0)  # reported less estimated, where both exist

    failures = models.JSONField(default=dict)  # failed attempts, by failure code
    rejections = models.JSONField(default=dict)  # decisions that rejected a route, by reason

    class Meta:
        indexes = [
            models.Index(
                fields=["merchant_id", "environment", "span", "start"], name="rollup_read"
            ),
            models.Index(fields=["span", "start"], name="rollup_write"),
            models.Index(
                fields=["environment", "span", "start"],
                name="rollup_no_route",
                condition=models.Q(no_route__gt=0),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.method} → {self.account}, {self.span} from {self.start}"


KEYS = ("environment", "merchant_id", "method", "account", "currency")
COUNTS = (
    *("no_route", "blocked", "held"),
    *("attempts", "fallbacks", "retries", "paid", "failed", "unknown", "timeouts"),
    *("amount", "priced_amount", "fees", "fee_variance"),
)
BREAKDOWNS = ("failures", "rejections")
