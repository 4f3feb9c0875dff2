import secrets
from typing import Any

from django.db import models


class Revision(models.Model):
    """A token that changes whenever the named thing does. Its row also serves as a lock."""

    TABLE, HEALTH, WEIGHTS, ROLLUPS = "table", "health", "weights", "rollups"

    name = models.CharField(primary_key=True, max_length=80)
    token = models.CharField(max_length=32)
    measured_at = models.DateTimeField(null=True)  # of health's rates, or the weights' outcomes

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def renew(name: str, using: str = "default", **values: Any) -> None:
        # Random, not a counter: a rolled-back change must not lend its number to the next one.
        Revision.objects.using(using).bulk_create(
            [Revision(name=name, token=secrets.token_hex(16), **values)],
            update_conflicts=True,
            unique_fields=["name"],
            update_fields=["token", *values],
        )

    @staticmethod
    def lock(name: str, using: str = "default") -> None:
        """Take turns with whoever else locks or renews `name`, until the transaction ends."""
        if not Revision.objects.using(using).filter(pk=name).update(token=models.F("token")):
            Revision.renew(name, using)
