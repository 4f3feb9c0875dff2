"""Our calls to merchants: endpoints, signatures and delivery."""
