"""Trying a change before it binds: back-tests, shadows, experiments and replay."""
