"""Limits on requests, the content policy, and what production refuses."""
