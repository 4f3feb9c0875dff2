"""Looking after stored data: retention, erasure and restoring a backup."""
