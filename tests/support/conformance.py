from orchestrator.testing.subject import Subject, profile_of
from providers.plugins.profile import Profile

__all__ = ["Profile", "Subject", "profile_of"]
