"""Step 1: sets of taps that do nothing, and so can be flags."""
