"""The whole system on loopback, with simulated providers and payers."""
