from orchestrator.testing.world import BODY, PHONE, Api, World

__all__ = ["BODY", "PHONE", "Api", "World"]
