"""Money going back through the attempt that took it."""
