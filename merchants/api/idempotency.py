"""`Idempotency-Key`: a repeated POST gets the first one's object and does nothing."""

import json
import re
from collections.abc import Callable

from django.conf import settings
from django.db import transaction
from django.utils.crypto import salted_hmac
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from foundation.api.errors import ApiError
from foundation.api.queries import ListsViewSet
from foundation.db.compiled_sql import insert
from merchants.api.authentication import api_key
from merchants.models import IdempotencyKey

HEADER = "Idempotency-Key"
PARAMETER = OpenApiParameter(
    HEADER, location="header", description="Makes a retry safe. Up to 255 ASCII characters."
)


class IdempotentViewSet(ListsViewSet):
    def run_once(self, action: Callable[[], str]) -> str:
        """Run `action`, unless this request repeats one that did. Returns its object's id."""
        key = self.request.headers.get(HEADER)
        if key is None:
            return action()
        if not re.fullmatch(r"[ -~]{1,255}", key.strip()):
            raise ValidationError({HEADER: "Must be 1 to 255 printable ASCII characters."})
        caller, fingerprint = api_key(self.request), _fingerprint(self.request, settings.SECRET_KEY)
        # The key commits with the action or not at all; a concurrent repeat waits for either.
        with transaction.atomic():
            owner = {"merchant_id": caller.merchant_id, "environment": caller.environment}
            record = IdempotencyKey(key=key.strip(), fingerprint=fingerprint, **owner)
            if insert(record, "ON CONFLICT DO NOTHING"):
                record.object_id = action()
                record.save(update_fields=["object_id"])
                return record.object_id
            record = IdempotencyKey.objects.get(key=record.key, **owner)
            earlier = (_fingerprint(self.request, old) for old in settings.SECRET_KEY_FALLBACKS)
            if record.fingerprint == fingerprint or record.fingerprint in earlier:
                self.headers["Idempotent-Replayed"] = "true"
            else:
                raise _conflict(record.object_id)
        return record.object_id


def _conflict(first: str) -> ApiError:
    # Once SECRET_KEY has changed, a true retry cannot be told from another request.
    message = (
        f"This {HEADER} was already used for {first}, so nothing was done. Either this request is"
        " not the same as that one, or the server's secret key has changed and the two cannot be"
        f" compared. If this is a retry, {first} is its result: do not send it under another key."
    )
    named = {"payment_id": first} if first.startswith("txn_") else {}
    return ApiError(409, "idempotency_conflict", message, object_id=first, **named)


def _fingerprint(request: Request, secret: str | bytes) -> str:
    asked = json.dumps([request.path.rstrip("/"), request.data], sort_keys=True)
    # Keyed, because the body may hold a short one-time code.
    return salted_hmac("idempotency", asked, secret, algorithm="sha256").hexdigest()
