from orchestrator.testing.threads import at_once

__all__ = ["at_once"]
