"""Step 3, for the lowest error rate: anneal the flags and their timing."""
