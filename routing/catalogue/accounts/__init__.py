"""What a provider says that each account may collect."""
