from django.conf import settings
from django.db import models
from django.utils import timezone


class CaseKind(models.TextChoices):
    UNKNOWN_OUTCOME = "unknown_outcome", "Unknown outcome"
    DUPLICATE_PAYMENT = "duplicate_payment", "Paid twice"
    UNKNOWN_REFUND = "unknown_refund", "Unknown refund"
    MISMATCH = "mismatch", "Money mismatch"


class Case(models.Model):
    """Something about an attempt that needs a person."""

    attempt = models.ForeignKey("payments.Attempt", models.PROTECT, related_name="cases")
    refund = models.ForeignKey("payments.Refund", models.PROTECT, null=True, related_name="cases")
    kind = models.CharField(max_length=32, choices=CaseKind)
    detail = models.TextField()
    opened_at = models.DateTimeField(default=timezone.now)
    resolved_at = models.DateTimeField(null=True)
    resolved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    resolution = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["opened_at"], name="case_open", condition=models.Q(resolved_at=None)
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["attempt", "kind"],
                condition=models.Q(resolved_at=None, refund=None),
                name="one_open_case_per_kind",
            )
        ]

    def __str__(self) -> str:
        return f"Case {self.pk}: {self.get_kind_display()}"
