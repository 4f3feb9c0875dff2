"""Schema changes. Never edit a released one."""
