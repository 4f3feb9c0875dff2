"""The logins and key that the demo leaves in its database, and prints at each start."""

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import QuerySet

from merchants.keys import revoke_keys
from merchants.models import ApiKey, Environment, Merchant

MERCHANT_ID = "mer_demo"
ADMIN_USERNAME = "demo"
MEMBER_USERNAME = "shop"


def usable_accounts() -> list[str]:
    tables = {model._meta.db_table for model in (User, Merchant, ApiKey)}
    if not tables <= set(connection.introspection.table_names()):
        return []  # not migrated yet, so the demo never ran here
    users = [f"the user {name}" for name in _users().values_list("username", flat=True)]
    return users + [f"the API key {hint}" for hint in _keys().values_list("hint", flat=True)]


@transaction.atomic
def close_accounts() -> list[str]:
    closed = usable_accounts()
    _users().update(is_active=False)
    revoke_keys(_keys())
    return closed


def _users() -> QuerySet[User]:
    names = [ADMIN_USERNAME]
    if Merchant.objects.filter(pk=MERCHANT_ID).exists():  # or `shop` is somebody else
        names.append(MEMBER_USERNAME)
    return User.objects.filter(username__in=names, is_active=True).order_by("username")


def _keys() -> QuerySet[ApiKey]:
    return ApiKey.objects.filter(
        merchant=MERCHANT_ID, environment=Environment.SANDBOX, revoked_at=None
    )
