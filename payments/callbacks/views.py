"""Where providers reach us. Each address holds its own secret."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from foundation.db.compiled_sql import find
from payments.callbacks.store import receive_callback
from payments.models import Attempt, Refund
from providers.adapter import ForgedCallback, UnreadableCallback
from providers.addresses import provider_called, public_url
from providers.inputs import CallbackRequest
from providers.models import ProviderCredential
from providers.registry import adapters


@csrf_exempt
@require_http_methods(["POST", "PUT"])
def provider_callback(
    request: HttpRequest, provider: str, key: str, attempt_key: str | None = None
) -> HttpResponse:
    provider = provider_called(provider)
    if not (found := find(ProviderCredential, provider=provider, callback_key=key)):
        raise Http404
    [credential] = found
    to: Attempt | Refund | None = None
    if attempt_key:
        to = Attempt.objects.filter(credential=credential, callback_key=attempt_key).first()
        to = to or get_object_or_404(
            Refund, attempt__credential=credential, callback_key=attempt_key
        )
    wanted = adapters()[provider].callback_headers
    callback = CallbackRequest(
        url=public_url(request.path_info),
        query=request.META.get("QUERY_STRING", ""),
        headers={name: request.headers[name] for name in wanted if name in request.headers},
        body=request.body,
        received_at=timezone.now(),
        has_attempt_token=to is not None,
    )
    try:
        receive_callback(credential=credential, to=to, request=callback)
    except ForgedCallback as error:
        return JsonResponse({"error": str(error)}, status=401)
    except UnreadableCallback as error:
        return JsonResponse({"error": str(error)}, status=400)
    return JsonResponse({"received": True})
