"""A whole plug-in, for a made-up provider that prompts the payer's phone."""
