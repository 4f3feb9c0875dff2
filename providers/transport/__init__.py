"""How an adapter reaches its provider: HTTP, logins, replies and transcripts."""
