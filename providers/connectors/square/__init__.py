"""Square's adapter and simulator."""
