"""The rates that an API key may reach."""

from typing import Any

from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from foundation.api.errors import TooManyRequests
from foundation.rates import Rate
from merchants.api.authentication import api_key

KEYS, ROUTING_WRITES = Rate("RATE_LIMIT_KEY"), Rate("RATE_LIMIT_ROUTING_WRITES")


class KeyThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        if request.auth is None:
            return True  # it was counted by its address
        key = api_key(request)
        if wait := KEYS.take(key.digest):
            raise TooManyRequests(f"A key may make {KEYS.per_minute} requests", wait)
        # Each can make every process reload its table, so a second key earns no more of them.
        owner = (key.merchant_id, key.environment)
        if _changes_routing(request) and (wait := ROUTING_WRITES.take(owner)):
            limit = ROUTING_WRITES.per_minute
            raise TooManyRequests(f"A merchant may make {limit} routing changes", wait)
        return True


def _changes_routing(request: Request) -> bool:
    path = request.path_info
    is_routing = path.startswith("/v1/routing/") and not path.startswith("/v1/routing/preview")
    return is_routing and request.method not in SAFE_METHODS
