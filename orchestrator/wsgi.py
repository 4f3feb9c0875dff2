import os
from wsgiref.types import WSGIApplication

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from foundation.garbage import settle

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "orchestrator.settings")


def _start() -> WSGIApplication:
    django = get_wsgi_application()
    # These need Django to be set up.
    from orchestrator.security.bodies import with_measured_bodies
    from orchestrator.security.hosts import with_any_host_for_probes
    from orchestrator.security.production import refuse_unsafe_start

    refuse_unsafe_start()
    get_resolver().check()  # imports every view now, not during the first request
    settle()
    return with_any_host_for_probes(with_measured_bodies(django))


application = _start()
