"""Where providers come from, ours or another package's, and how each describes itself to tests."""
