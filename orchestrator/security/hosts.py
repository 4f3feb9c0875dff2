"""Probes and scrapers call a process by its address, which ALLOWED_HOSTS cannot list."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings

# None of their replies is built from the host.
PATHS = ("/healthz", "/readyz", "/metrics")


def with_any_host_for_probes(application: WSGIApplication) -> WSGIApplication:
    def renamed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("PATH_INFO") in PATHS:
            allowed = (host.lstrip(".") for host in settings.ALLOWED_HOSTS if host != "*")
            environ["HTTP_HOST"] = next(allowed, "localhost")
        return application(environ, start_response)

    return renamed
