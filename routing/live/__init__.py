"""Routing a real payment: the compiled table, the router and stored decisions."""
