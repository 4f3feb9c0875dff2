"""A merchant's account at a provider: credentials, tokens, pacing and key rotation."""
