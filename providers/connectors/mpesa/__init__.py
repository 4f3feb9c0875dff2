"""M-Pesa's adapter and simulator."""
