"""Plumbing that knows nothing of merchants or payments. Not a Django app."""
