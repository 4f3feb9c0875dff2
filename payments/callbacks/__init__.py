"""Providers' calls to us: stored first, then believed or checked by a status read."""
