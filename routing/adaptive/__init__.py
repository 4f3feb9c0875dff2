"""Traffic weights that follow success."""
