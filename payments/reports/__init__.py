"""Finding and counting payments: search, exports and rollups."""
