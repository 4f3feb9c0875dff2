from axes.models import AccessAttempt
from django.contrib.auth.models import Group, User
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_otp.models import Device, ThrottlingMixin, TimestampMixin

from providers.fields import SecretsField


class ReadyMadeGroup(models.Model):
    """What `migrate` has already given a group, so that it gives nothing twice."""

    name = models.CharField(primary_key=True, max_length=150)  # ours; the group may be renamed
    group = models.OneToOneField(Group, models.SET_NULL, null=True, related_name="+")
    given = models.JSONField(default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class Authenticator(TimestampMixin, ThrottlingMixin, Device):
    """A user's TOTP app. django-otp's own devices keep keys and recovery codes in the clear."""

    user: "models.OneToOneField[User, User]" = models.OneToOneField(
        User, models.CASCADE, related_name="authenticator"
    )
    name = confirmed = None  # one for each user, stored only once it has given a code
    secrets = SecretsField()  # "key", and "recovery": the digests of the unused recovery codes
    # Of 30 seconds. No code up to this one is accepted again.
    last_step: "models.BigIntegerField[int, int]" = models.BigIntegerField()

    class Meta:
        default_permissions = ()  # those of its user apply

    def __str__(self) -> str:
        return str(self.user)

    def get_throttle_factor(self) -> int:
        return 1  # seconds after the first wrong code, doubling with each


class FailedLogin(AccessAttempt):
    class Meta:
        proxy = True
        default_permissions = ("view", "change")
        verbose_name = _("failed login")
        verbose_name_plural = _("failed logins")

    def __str__(self) -> str:
        return f"{self.username}, {self.ip_address}"
