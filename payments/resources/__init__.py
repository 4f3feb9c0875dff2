"""What merchants are shown, in API replies and in webhooks alike."""
