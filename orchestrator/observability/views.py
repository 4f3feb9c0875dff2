import hmac

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import generate_latest

from orchestrator.observability import probes
from orchestrator.observability.metrics import DatabaseCollector

TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"alive": True})


@never_cache
@require_safe
def readyz(request: HttpRequest) -> HttpResponse:
    database = probes.database_state()
    # The sweep makes up for lost messages, so payments are still taken with the broker down.
    is_ready = database == probes.OK
    body = {"ready": is_ready, "database": database, "broker": probes.broker_state()}
    return JsonResponse(body, status=200 if is_ready else 503)


@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    is_known = hmac.compare_digest(token.encode(), settings.METRICS_TOKEN.encode())
    if scheme.lower() != "bearer" or not is_known:
        problem = "Send `Authorization: Bearer` and the value of METRICS_TOKEN.\n"
        return HttpResponse(problem, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(DatabaseCollector()), TEXT_FORMAT)
