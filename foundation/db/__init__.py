"""Database plumbing: ids, batches, connections and the compiled SQL."""
