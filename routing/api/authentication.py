from typing import Any

from django.db.models import Subquery
from rest_framework.request import Request

from merchants.api.authentication import ApiKeyAuthentication
from merchants.keys import key_finder
from routing.live.table import Table, current_table
from routing.models import Revision

REVISIONS = {
    f"{name}_revision": Subquery(Revision.objects.filter(pk=name).values("token"))
    for name in (Revision.TABLE, Revision.HEALTH)
}


class KeyAndRevisions(ApiKeyAuthentication):
    """Reads the routing revisions with the key, so that a request's decision adds no query."""

    find_key = staticmethod(key_finder(**REVISIONS))


def table_for(request: Request) -> Table:
    key: Any = request.auth
    return current_table((key.table_revision, key.health_revision) if key else None)
