"""Simulated providers and payers, and the routers that `benchmarks.routing` compares on them."""
