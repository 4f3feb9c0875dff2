"""Deciding stored payments again under a proposed change."""
