"""MTN MoMo's adapter and simulator."""
