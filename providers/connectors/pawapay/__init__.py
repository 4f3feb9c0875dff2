"""PawaPay's adapter and simulator."""
