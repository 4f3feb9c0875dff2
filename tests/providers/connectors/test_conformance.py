"""Our connectors pass the suite that we ship for plug-ins."""

from orchestrator.testing.conformance import *  # noqa: F403
