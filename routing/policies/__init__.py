"""Drafting, validating and publishing policies."""
