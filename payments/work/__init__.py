"""How workers act on rows: the turn, locks, the schedule, the sweep and the timeline."""
