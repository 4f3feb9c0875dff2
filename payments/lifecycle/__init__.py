"""A payment as a whole: its creation, routing, status, events, cases and rivals."""
