"""Who is calling the API: authentication, rate limits and idempotency keys."""
