"""What every API route shares: the envelope, errors, strict input and paging."""
