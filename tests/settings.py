from orchestrator.testing.settings import *  # noqa: F403
