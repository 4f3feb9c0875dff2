"""The parts of the crash test, `benchmarks.chaos`."""
