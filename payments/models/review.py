from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from routing.models import RouteDecision


class ReviewStatus(models.TextChoices):
    WAITING = "waiting", _("Waiting")
    RELEASED = "released", _("Released")
    REJECTED = "rejected", _("Rejected")
    EXPIRED = "expired", _("Expired")
    MOOT = "moot", _("No longer needed")  # an earlier attempt was paid meanwhile


class Review(models.Model):
    """A payment held until a person releases or rejects it. Nothing is sent meanwhile."""

    payment = models.ForeignKey("payments.Payment", models.PROTECT, related_name="reviews")
    round = models.PositiveSmallIntegerField(default=1)  # a release covers that try alone
    decision = models.OneToOneField(RouteDecision, models.PROTECT, related_name="+")
    status = models.CharField(
        _("status"),
        max_length=16,
        choices=ReviewStatus,
        default=ReviewStatus.WAITING,
        db_index=True,
    )
    opened_at = models.DateTimeField(_("opened at"), default=timezone.now)
    closed_at = models.DateTimeField(_("closed at"), null=True)
    reviewer = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("reviewer"),
    )
    note = models.TextField(_("note"), blank=True)

    class Meta:
        verbose_name = _("review")
        verbose_name_plural = _("reviews")

    def __str__(self) -> str:
        return _("Review of {payment}").format(payment=self.payment_id)
