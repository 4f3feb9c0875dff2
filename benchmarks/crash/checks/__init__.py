"""The rules of the verdict. Each takes the evidence and does no I/O."""
