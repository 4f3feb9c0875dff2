"""API keys: only a hash is stored, so a key can be shown just once."""

import hashlib
import secrets
from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from foundation.db.compiled_sql import Lookup
from merchants.models import ApiKey, Environment, Merchant

PREFIXES: dict[str, str] = {Environment.PRODUCTION: "sk_live_", Environment.SANDBOX: "sk_test_"}


def issue_key(*, merchant: Merchant, environment: str, name: str = "") -> tuple[ApiKey, str]:
    secret = PREFIXES[environment] + secrets.token_hex(24)
    key = ApiKey.objects.create(
        merchant=merchant,
        environment=environment,
        name=name,
        digest=_digest(secret),
        hint=f"{PREFIXES[environment]}…{secret[-4:]}",
    )
    return key, secret


def key_finder(**annotations: Any) -> Callable[[str], ApiKey | None]:
    """Finds the usable key that has a secret. `annotations` are read in the same query."""
    usable = ApiKey.objects.filter(revoked_at=None, merchant__is_active=True)
    rows = usable.select_related("merchant").annotate(**annotations)
    lookup = Lookup(lambda digest: rows.filter(digest=digest))
    return lambda secret: lookup.first(_digest(secret))


find_key = key_finder()


def revoke_keys(keys: QuerySet[ApiKey]) -> int:
    return keys.filter(revoked_at=None).update(revoked_at=timezone.now())


def _digest(secret: str) -> str:
    # A key holds 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
