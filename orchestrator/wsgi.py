import os

from django.core.wsgi import get_wsgi_application

from orchestrator.bodies import with_measured_bodies
from orchestrator.observability.hosts import with_any_host_for_probes

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "orchestrator.settings")

application = with_any_host_for_probes(with_measured_bodies(get_wsgi_application()))
