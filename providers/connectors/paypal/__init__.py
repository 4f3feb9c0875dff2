"""PayPal's adapter and simulator."""
