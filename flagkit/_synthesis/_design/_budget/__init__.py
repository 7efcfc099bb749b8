"""Step 3, for a budget of flags: leave the least harm."""
