"""Dates and times in French pages."""
