"""The conformance suite and its harness. Only tests import it: it needs the `testing` extra."""
