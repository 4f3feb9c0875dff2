"""Counts by minute, hour and day, for the console and the dashboard."""
