"""Who may log in and do what: groups, lockouts and two-step login."""
