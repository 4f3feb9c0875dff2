"""A command run beside the demo does not inherit the address that the demo gave itself."""

import json
import os
from contextlib import suppress

from django.conf import settings


def use_demo_address() -> None:
    """Unless PUBLIC_URL is set, take that of the demo in this state folder, if one is running."""
    if not os.environ.get("PUBLIC_URL"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            ready = json.loads((settings.ORCHESTRATOR_HOME / "demo.json").read_text())
            settings.PUBLIC_URL = ready["url"]
