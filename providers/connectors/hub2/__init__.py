"""Hub2's adapter and simulator."""
