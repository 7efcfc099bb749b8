"""Step 3, for a distance: add flags until no small set of faults fails."""
