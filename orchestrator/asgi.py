"""What Granian serves. Any other server can take `orchestrator.wsgi` as it is."""

import os
from pkgutil import resolve_name

from foundation.bridge import Bridge

application = Bridge(
    resolve_name(os.environ.get("WSGI_APPLICATION") or "orchestrator.wsgi:application"),
    threads=int(os.environ.get("WEB_THREADS") or 32),
)
