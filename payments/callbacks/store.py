"""Providers' callbacks, as the web process stores them."""

import hashlib
import json

from django.utils import timezone

from foundation.db.compiled_sql import insert
from foundation.nudges import nudge
from payments.models import Attempt, Callback, CallbackStatus, Refund
from payments.work.task_names import PROCESS_CALLBACK
from providers.accounts.credentials import adapter_for
from providers.adapter import ForgedCallback, UnreadableCallback
from providers.inputs import CallbackRequest
from providers.models import ProviderCredential
from providers.secrets import Secrets

Addressee = Attempt | Refund | None  # whose own secret address it came to


def receive_callback(
    *, credential: ProviderCredential, to: Addressee, request: CallbackRequest
) -> None:
    """Store it, once. One that is forged or unreadable is stored too, and then raised."""
    try:
        adapter_for(credential).read_callback(request)
    except (ForgedCallback, UnreadableCallback) as error:
        _store(credential, to, request, rejection=str(error))
        raise
    _store(credential, to, request)


def stored_request(callback: Callback) -> CallbackRequest:
    stored = callback.request or Secrets()
    return CallbackRequest(
        url=stored.get("url", ""),
        query=stored.get("query", ""),
        headers=json.loads(stored.get("headers", "{}")),
        body=stored.get("body", "").encode("latin-1"),
        received_at=callback.received_at,
        has_attempt_token=callback.is_addressed,
    )


def _store(
    credential: ProviderCredential, to: Addressee, request: CallbackRequest, rejection: str = ""
) -> None:
    stored = {
        "url": request.url,
        "query": request.query,
        "headers": json.dumps(dict(request.headers), sort_keys=True),
        "body": request.body.decode("latin-1"),
    }
    # A forgery must not pass for the first copy of the real thing, so the proof is hashed too.
    identity = json.dumps([stored, bool(rejection)], sort_keys=True)
    callback = Callback(
        credential=credential,
        fingerprint=hashlib.sha256(identity.encode()).hexdigest(),
        attempt=to.attempt if isinstance(to, Refund) else to,
        refund=to if isinstance(to, Refund) else None,
        is_addressed=to is not None,
        request=Secrets(stored),
        received_at=request.received_at,
        status=CallbackStatus.REJECTED if rejection else CallbackStatus.RECEIVED,
        detail=rejection,
        due_at=None if rejection else timezone.now(),
    )
    if insert(callback, "ON CONFLICT DO NOTHING"):
        if not rejection:
            nudge(PROCESS_CALLBACK, callback.pk)
        return
    # A provider may send one again because the first came too early to be borne out.
    first = Callback.objects.filter(credential=credential, fingerprint=callback.fingerprint)
    unproven = first.filter(status__in=[CallbackStatus.CHECKED, CallbackStatus.UNMATCHED])
    if unproven.update(status=CallbackStatus.RECEIVED, due_at=timezone.now()):
        nudge(PROCESS_CALLBACK, first.get().pk)
