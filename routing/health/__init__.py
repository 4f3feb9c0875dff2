"""Each route's recent results, and its circuit breaker."""
