"""Admin pages that span the apps: the home, the routing matrix and the work queue."""
