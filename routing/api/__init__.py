"""Discovery, and a merchant's own priorities and rules."""
