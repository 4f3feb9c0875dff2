"""Wave's adapter and simulator."""
