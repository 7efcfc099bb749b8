"""Memory experiments: one round of checks, searched for and then repeated."""
