"""Dates and times in English pages."""
